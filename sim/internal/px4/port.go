package px4

import (
	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

// port is the vehicle's end of the link.
type port struct {
	*clock
	config  *Config
	encoder mavlink.Encoder
	output  func(mavlink.Frame)
	notices notices
	// stationHeard says that a ground station's heartbeats are arriving.
	stationHeard bool
}

func (p *port) addressed(system, component uint8) bool {
	return (system == p.config.SystemID || system == 0) && (component == msg.CompIDAutopilot1 || component == msg.CompIDAll)
}

func (p *port) send(m msg.Message) {
	if p.now >= p.bootedAt {
		p.output(p.encoder.Frame(m))
	}
}
