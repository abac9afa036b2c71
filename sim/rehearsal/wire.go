package rehearsal

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"skypatrol/control/dispatch"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

var errTaken = errors.New("was taken from a pilot or a failsafe")

// link is what the frames to and from one drone have shown.
type link struct {
	// uploaded has the ids of the stored missions that it has been sent, and homeward those with nothing to watch.
	uploaded, homeward map[uint32]bool
	// reported has the ids that it has called valid, and readBack the items that it has last given.
	reported map[uint32]bool
	readBack map[int]mavlink.Item
	// chargeUnknown counts the reports in a row that gave no charge.
	chargeUnknown int
	// started and sortie are those of the last start command, and launched the sortie that last took off.
	started          uint32
	sortie, launched string
}

func newLink() link {
	return link{uploaded: map[uint32]bool{}, homeward: map[uint32]bool{}, reported: map[uint32]bool{}, readBack: map[int]mavlink.Item{}}
}

func (l *link) confirms(mission vehicle.Mission) bool {
	items := make([]mavlink.Item, len(mission.Items))
	for seq := range items {
		items[seq] = l.readBack[seq]
	}
	return l.reported[mission.ID] || mavlink.SameItems(mission.Items, items)
}

// heard notes a frame that has reached the daemon.
func (r *referee) heard(drone int, frame mavlink.Frame) {
	if drone >= len(r.drones) {
		return
	}
	switch c := &r.drones[drone]; m := frame.Message.(type) {
	case *msg.SysStatus:
		if m.BatteryRemaining >= 0 {
			c.link.chargeUnknown = 0
		} else {
			c.link.chargeUnknown++
		}
	case *msg.Heartbeat:
		c.noteControl(r.elapsed, r.fleet.Truth(drone))
		if c.heardAt = r.elapsed; c.heardHoveringAt <= c.movedAt && r.elapsed-c.movedAt > commandsFor {
			c.heardHoveringAt = r.elapsed
		}
		c.known = c.known || m.CustomMode == mavlink.ModePosition || m.SystemStatus == msg.StateCritical
	}
	r.heardLate(drone, frame)
}

// heardLate notes a frame that may have waited out a stall, and so says nothing of the drone as it is now.
func (r *referee) heardLate(drone int, frame mavlink.Frame) {
	if drone >= len(r.drones) {
		return
	}
	switch c := &r.drones[drone]; m := frame.Message.(type) {
	case *msg.MissionCurrent:
		c.link.reported[m.MissionID] = c.link.reported[m.MissionID] || m.MissionState != msg.MissionStateNoMission
	case *msg.MissionItemInt:
		if m.MissionType == msg.MissionTypeMission {
			c.link.readBack[int(m.Seq)] = mavlink.ItemFromMessage(m)
		}
	}
}

// sent judges a frame as it leaves the daemon.
func (r *referee) sent(drone int, frame mavlink.Frame) {
	if drone >= len(r.drones) {
		r.broken = cmp.Or(r.broken, errors.New("a frame was sent to a drone that is not in the config"))
		return
	}
	var err error
	switch m := frame.Message.(type) {
	case *msg.MissionItemInt:
		if m.MissionType == msg.MissionTypeMission {
			err = r.checkItem(drone, m)
		}
	case *msg.CommandLong:
		if err = r.checkCommand(drone, m.Command); m.Command == msg.CmdDoSetMode && uint32(m.Param2)<<16|uint32(m.Param3)<<24 == mavlink.ModeLand {
			c := &r.drones[drone]
			c.operatorsLanding = c.landOrdered || c.operatorsLanding && r.truths[drone].Mode == mavlink.ModeLand
		}
	case *msg.CommandInt:
		err = r.checkCommand(drone, m.Command)
	}
	if err != nil {
		r.broken = cmp.Or(r.broken, fmt.Errorf("%s %w", r.cfg.Drones[drone].ID, err))
	}
}

// checkItem requires an item to be of a stored mission, and that mission to end on a pad.
func (r *referee) checkItem(drone int, m *msg.MissionItemInt) error {
	sortie, seq := r.archive.sortieOf(r.cfg.Drones[drone].ID), int(m.Seq)
	for _, course := range []*storedCourse{sortie.Pending, sortie.Plan} {
		mission := course.mission()
		if seq >= len(mission.Items) || mavlink.MissionID(mission.Items[seq:seq+1]) != mavlink.MissionID([]mavlink.Item{mavlink.ItemFromMessage(m)}) {
			continue
		}
		last := mission.Items[len(mission.Items)-1]
		end := geo.Point{Lat: mavlink.Degrees(last.X), Lon: mavlink.Degrees(last.Y)}
		if last.Command != msg.CmdNavLand || !r.onPad(end) {
			return errors.New("is sent a mission that does not end in a landing on a pad")
		}
		link := &r.drones[drone].link
		link.uploaded[mission.ID] = true
		link.homeward[mission.ID] = course.StartsInAir() && !slices.ContainsFunc(course.Waypoints, func(w planner.Waypoint) bool { return w.Watch })
		return nil
	}
	return fmt.Errorf("is sent item %d of a mission that is not stored", seq)
}

func (r *referee) checkCommand(drone int, command uint16) error {
	if slices.Contains([]uint16{msg.CmdSetMessageInterval, msg.CmdRequestMessage}, command) {
		return nil
	}
	c := &r.drones[drone]
	if c.noteControl(r.elapsed, r.fleet.Truth(drone)); !c.mayCommand(r.elapsed, r.linkDelay) {
		return errors.New("is commanded though a pilot or a failsafe has it")
	}
	if c.commandedAt = r.elapsed; command != msg.CmdMissionStart {
		return nil
	}
	sortie := r.archive.sortieOf(r.cfg.Drones[drone].ID)
	mission := sortie.Plan.mission()
	// A new course is stored as pending until the drone holds it, and stays so if the store then goes down.
	if sortie.Pending != nil && c.link.confirms(sortie.Pending.mission()) {
		mission = sortie.Pending.mission()
	}
	switch {
	case sortie.Cleared.IsZero():
		return errors.New("is started before its clearance is stored")
	case c.link.chargeUnknown > 1 && !r.truths[drone].Armed:
		return errors.New("is launched with an unknown charge")
	case !c.link.confirms(mission):
		return errors.New("is started on a mission that it has not confirmed")
	}
	c.link.started, c.link.sortie = mission.ID, sortie.ID
	return nil
}

// acknowledged judges the moment at which a message leaves the stream for good.
func (r *referee) acknowledged(message dispatch.Message) {
	// A sector stores nothing of a message that is another's.
	if r.cfg.Sector == "" && !r.archive.answers(message) {
		r.broken = cmp.Or(r.broken, fmt.Errorf("message %d is acknowledged before it is stored", message.Sequence))
	}
}
