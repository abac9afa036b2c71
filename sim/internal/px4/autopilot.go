package px4

import (
	"math/rand/v2"
	"time"

	"skypatrol/mavlink/msg"
	"skypatrol/sim/internal/flight"
)

// autopilot flies the airframe: it has the modes, the failsafes and the stored lists.
type autopilot struct {
	*clock
	config   *Config
	port     *port
	airframe *Airframe
	random   *rand.Rand
	params   [paramCount]float64

	mode, modeBefore    mode
	armed, flying       bool
	liftOffAt, disarmAt time.Duration
	speedMPS            float64 // 0 for MPC_XY_CRUISE
	task                task
	watch               watch
	pilot               pilot
	overridden, starts  int

	lists   [3]list // by mission type
	mission mission
	fence   fence
	rally   []flight.Vector
}

// store does nothing with a list that the vehicle already holds, whatever is flagged current.
func (ap *autopilot) store(listType uint8, l list, current int) {
	if held := ap.lists[listType]; l.id == held.id && len(l.items) == len(held.items) {
		return
	}
	ap.lists[listType] = l
	switch listType {
	case msg.MissionTypeMission:
		ap.replaceMission(ap.airframe.readSteps(l.items), current)
	case msg.MissionTypeFence:
		ap.replaceFence(ap.airframe.readFence(l.items))
	case msg.MissionTypeRally:
		ap.rally = nil
		for _, it := range l.items {
			ap.rally = append(ap.rally, ap.airframe.point(it))
		}
	}
}
