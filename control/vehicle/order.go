package vehicle

import (
	"errors"
	"math"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner/geo"
)

// Verb is what an order asks for.
type Verb int

// The verbs.
const (
	// Cancel only drops the order before it.
	Cancel Verb = iota
	// Load ends once the drone reports that it holds the mission and finds it valid.
	// A drone that is flying a mission changes to the new one with no more said.
	Load
	// Start launches the mission, which must be on board, from its first item.
	Start
	// Resume flies the mission, which must be on board, from its current item.
	Resume
	// Hold, Return and Land select the autopilot's mode of that name.
	Hold
	Return
	Land
	// Identify reads the mission on board, and succeeds if it is Mission or Other.
	Identify
	// Move flies a drone in Hold straight to To, where it holds again.
	Move
	// Aim points the camera at To. With no To, the camera looks ahead again.
	Aim
)

// Order is one thing for a drone to do.
type Order struct {
	// Serial comes back in Status.Finished.
	Serial         int
	Verb           Verb
	Mission, Other Mission
	// Deadline, if set, is when the order may no longer take effect.
	Deadline time.Time
	// FirstItem, if above 0, is where a Resume takes the mission up.
	FirstItem int
	// To is where a Move ends or an Aim points. ToAMSLM is the height of the latter above sea level.
	To      geo.Point
	ToAMSLM float64
	// RiseM is how much higher a Move ends than it begins.
	RiseM float64
	// Unstored marks a Resume that is given because the store is down, and so cannot wait for it.
	Unstored bool
}

// ErrOtherMission is why an order fails that needs a mission which is not the one on board.
var ErrOtherMission = errors.New("the drone holds another mission")

var (
	errOverridden = errors.New("a pilot or a failsafe has control")
	errLate       = errors.New("the drone did not set off in time")
)

// task is an order being carried out.
type task interface {
	tick(now time.Time) []msg.Message
	receive(now time.Time, frame mavlink.Frame) []msg.Message
	cancel() []msg.Message
	result() (end ending, ended bool)
}

type ending struct {
	err    error
	unsure bool
}

func (v *Vehicle) newTask(order Order) task {
	switch order.Verb {
	case Load:
		return v.newLoad(order)
	case Start:
		return &start{vehicle: v, order: order, modeBefore: v.status.Mode}
	case Resume:
		// Only a drone that the daemon has stopped is resumed. One in any other mode has been taken since.
		return &start{vehicle: v, order: order, modeBefore: mavlink.ModeHold}
	case Identify:
		return &identify{vehicle: v, order: order, download: mavlink.NewDownload(v.settings.Ground, v.autopilot(), msg.MissionTypeMission)}
	case Hold:
		return v.newModeChange(mavlink.ModeHold, order.Deadline)
	case Return:
		return v.newModeChange(mavlink.ModeReturn, order.Deadline)
	case Land:
		return v.newModeChange(mavlink.ModeLand, order.Deadline)
	case Move:
		return v.newMove(order)
	}
	return &finished{end: &ending{}}
}

// finished is a task that sends nothing, and the base of those that do.
type finished struct{ end *ending }

func (*finished) tick(time.Time) []msg.Message                   { return nil }
func (*finished) receive(time.Time, mavlink.Frame) []msg.Message { return nil }
func (*finished) cancel() []msg.Message                          { return nil }

func (f *finished) result() (ending, bool) {
	if f.end == nil {
		return ending{}, false
	}
	return *f.end, true
}

// load uploads a mission.
type load struct {
	vehicle *Vehicle
	upload  *mavlink.Upload
}

func (v *Vehicle) newLoad(order Order) task {
	upload, err := mavlink.NewUpload(mavlink.UploadConfig{
		Ground: v.settings.Ground, Drone: v.autopilot(), Items: order.Mission.Items,
		NotBefore: v.openUntil, Deadline: order.Deadline,
	})
	if err != nil {
		return &finished{end: &ending{err: err}}
	}
	return &load{vehicle: v, upload: upload}
}

func (l *load) tick(now time.Time) []msg.Message { return l.noted(l.upload.Tick(now)) }
func (l *load) cancel() []msg.Message            { return l.noted(l.upload.Cancel()) }

func (l *load) receive(now time.Time, frame mavlink.Frame) []msg.Message {
	return l.noted(l.upload.Receive(now, frame))
}

// noted takes what the upload has learned, and passes its messages on.
func (l *load) noted(messages []msg.Message) []msg.Message {
	result := l.upload.Result()
	l.vehicle.noteUpload(result)
	switch result.Outcome {
	case mavlink.UploadConfirmed:
		l.vehicle.reportedID = result.ReportedID
		l.vehicle.setAlias(alias{reported: result.ReportedID, ours: result.ID})
	case mavlink.UploadUnknown, mavlink.UploadInvalid:
		l.vehicle.setAlias(alias{})
	}
	return messages
}

func (l *load) result() (ending, bool) {
	result := l.upload.Result()
	return ending{err: result.Err, unsure: result.Outcome == mavlink.UploadUnknown}, l.upload.Done()
}

// identify reads a mission back.
type identify struct {
	vehicle  *Vehicle
	order    Order
	download *mavlink.Download
}

func (i *identify) tick(now time.Time) []msg.Message { return i.download.Tick(now) }
func (i *identify) cancel() []msg.Message            { return i.download.Cancel() }

func (i *identify) receive(now time.Time, frame mavlink.Frame) []msg.Message {
	return i.download.Receive(now, frame)
}

func (i *identify) result() (ending, bool) {
	if !i.download.Done() || i.download.Err() != nil {
		return ending{err: i.download.Err()}, i.download.Done()
	}
	for _, mission := range []Mission{i.order.Mission, i.order.Other} {
		if mission.Items != nil && mavlink.SameItems(mission.Items, i.download.Items()) {
			i.vehicle.setAlias(alias{reported: i.vehicle.reportedID, ours: mission.ID})
			return ending{}, true
		}
	}
	return ending{err: ErrOtherMission}, true
}

// modeKnown reports whether the last heartbeat is recent enough to command by. In a longer
// silence a pilot or a failsafe may have taken over, and a command would arrive before the news.
func (v *Vehicle) modeKnown(now time.Time) bool {
	return now.Sub(v.status.HeartbeatAt) <= v.settings.LinkTimeout/2
}

// start sends MISSION_START. PX4 obeys it even from under a pilot or a failsafe, and a
// repeat rewinds the mission, so the drone's state is checked before every send.
type start struct {
	finished
	vehicle    *Vehicle
	order      Order
	modeBefore uint32
	command    *mavlink.Command
}

func (s *start) tick(now time.Time) []msg.Message {
	if s.settled(now) || !s.vehicle.modeKnown(now) {
		return nil
	}
	if s.command == nil {
		firstItem := float32(s.order.FirstItem)
		if s.order.Verb == Resume && firstItem == 0 {
			firstItem = -1
		}
		s.command = mavlink.NewCommand(s.vehicle.settings.Ground, s.vehicle.autopilot(), msg.CmdMissionStart, [7]float32{firstItem})
	}
	return s.command.Tick(now)
}

func (s *start) receive(now time.Time, frame mavlink.Frame) []msg.Message {
	if s.command != nil {
		s.command.Receive(now, frame)
	}
	s.settled(now)
	return nil
}

// settled ends the task if there is cause to. Only a heartbeat shows success.
func (s *start) settled(now time.Time) bool {
	status, sent := s.vehicle.status, s.command != nil
	ours := status.Mode == s.modeBefore && status.Armed == (s.order.Verb == Resume) || status.Mode == mavlink.ModeMission
	var refusal *mavlink.CommandRefusedError
	switch {
	case sent && status.Armed && status.Mode == mavlink.ModeMission:
		s.end = &ending{}
	case status.Failsafe || !ours || s.order.Verb == Start && status.Armed:
		s.end = &ending{err: errOverridden, unsure: sent}
	case status.MissionID != s.order.Mission.ID:
		s.end = &ending{err: ErrOtherMission, unsure: sent}
	case sent && errors.As(s.command.Err(), &refusal):
		s.end = &ending{err: refusal}
	case now.After(s.order.Deadline):
		s.end = &ending{err: errLate, unsure: sent}
	}
	return s.end != nil
}

// modeChange selects a mode, and gives up as soon as somebody else selects another.
type modeChange struct {
	finished
	vehicle          *Vehicle
	modeBefore, mode uint32
	failsafeBefore   bool
	deadline         time.Time
	command          *mavlink.Command
}

func (v *Vehicle) newModeChange(mode uint32, deadline time.Time) task {
	command := mavlink.NewSetMode(v.settings.Ground, v.autopilot(), mode)
	return &modeChange{vehicle: v, modeBefore: v.status.Mode, failsafeBefore: v.status.Failsafe, mode: mode, deadline: deadline, command: command}
}

// newMove is a change of mode to PX4, which would select Hold for it even from under a pilot. Its floats place a point within a metre.
func (v *Vehicle) newMove(order Order) task {
	const usualSpeed, changeMode = -1, 1
	keep := float32(math.NaN())
	params := [7]float32{usualSpeed, changeMode, 0, keep, float32(order.To.Lat), float32(order.To.Lon), keep}
	if math.Abs(order.RiseM) >= 1 {
		params[6] = float32(v.status.AMSLM + order.RiseM)
	}
	command := mavlink.NewCommand(v.settings.Ground, v.autopilot(), msg.CmdDoReposition, params)
	return &modeChange{vehicle: v, modeBefore: mavlink.ModeHold, mode: mavlink.ModeHold, deadline: order.Deadline, command: command}
}

func (c *modeChange) tick(now time.Time) []msg.Message {
	if c.settled(now) || !c.vehicle.modeKnown(now) {
		return nil
	}
	return c.command.Tick(now)
}

func (c *modeChange) receive(now time.Time, frame mavlink.Frame) []msg.Message {
	c.command.Receive(now, frame)
	c.settled(now)
	return nil
}

func (c *modeChange) settled(now time.Time) bool {
	switch status := c.vehicle.status; {
	case c.command.Done():
		c.end = &ending{err: c.command.Err(), unsure: c.command.Err() != nil}
	case status.Failsafe && !c.failsafeBefore || status.Mode != c.modeBefore && status.Mode != c.mode:
		c.end = &ending{err: errOverridden, unsure: true}
	case !c.deadline.IsZero() && now.After(c.deadline):
		c.end = &ending{err: errLate, unsure: true}
	}
	return c.end != nil
}
