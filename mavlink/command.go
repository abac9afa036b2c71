package mavlink

import (
	"time"

	"skypatrol/mavlink/msg"
)

const (
	commandResendAfter = 700 * time.Millisecond
	commandMaxSends    = 10
	// commandEffectWait is for the next progress report, or for the heartbeat with the new mode.
	commandEffectWait = 6 * time.Second
	commandMaxRunning = 2 * time.Minute
)

// Command sends one COMMAND_LONG until the drone answers it. Drive it as an Upload; to
// cancel it, stop driving it. Answers name only the command, so run one of a kind at a time.
//
// A command whose answer is lost is sent, and obeyed, again. A second MISSION_START rewinds
// the mission and overrides a pilot, so drop the Command once telemetry shows its effect.
type Command struct {
	ground, drone Address
	message       msg.CommandLong

	sends      int
	dueAt      time.Time // of the next send or, once answered, of giving up
	answeredAt time.Time
	done       bool
	err        error
}

// NewCommand prepares a command. Nothing is sent before the first Tick.
func NewCommand(ground, drone Address, command uint16, params [7]float32) *Command {
	return &Command{ground: ground, drone: drone, message: msg.CommandLong{
		TargetSystem: drone.SystemID, TargetComponent: drone.ComponentID, Command: command,
		Param1: params[0], Param2: params[1], Param3: params[2], Param4: params[3],
		Param5: params[4], Param6: params[5], Param7: params[6],
	}}
}

// NewSetMode prepares a change to a PX4 mode such as ModeHold. PX4 accepts every such command
// first and may refuse it in a second answer, so it succeeds only when a heartbeat shows the mode.
func NewSetMode(ground, drone Address, customMode uint32) *Command {
	mainMode, subMode := uint8(customMode>>16), uint8(customMode>>24)
	params := [7]float32{msg.ModeFlagCustomModeEnabled, float32(mainMode), float32(subMode)}
	return NewCommand(ground, drone, msg.CmdDoSetMode, params)
}

// Done reports whether the command has ended.
func (c *Command) Done() bool { return c.done }

// Err is nil for a command that succeeded or has not ended. Otherwise it is a
// *CommandRefusedError, or ErrNoAnswer or ErrUnconfirmed, which leave open whether the drone obeyed.
func (c *Command) Err() error { return c.err }

// Tick returns the messages that are due.
func (c *Command) Tick(now time.Time) []msg.Message {
	switch {
	case c.done || c.sends > 0 && now.Before(c.dueAt):
	case !c.answeredAt.IsZero():
		c.end(ErrUnconfirmed)
	case c.sends == commandMaxSends:
		c.end(ErrNoAnswer)
	default:
		message := c.message
		message.Confirmation = uint8(c.sends)
		c.sends++
		c.dueAt = now.Add(commandResendAfter)
		return []msg.Message{&message}
	}
	return nil
}

// Receive takes any frame, and ignores those that do not concern the command.
func (c *Command) Receive(now time.Time, frame Frame) {
	if c.done || c.sends == 0 || !c.drone.sent(frame) {
		return
	}
	switch m := frame.Message.(type) {
	case *msg.CommandAck:
		if m.Command == c.message.Command && c.ground.isTarget(m.TargetSystem, m.TargetComponent) {
			c.onAck(now, m.Result)
		}
	case *msg.Heartbeat:
		// A heartbeat from before the answer may show a mode that the drone has since left.
		if c.setsMode() && !c.answeredAt.IsZero() && m.CustomMode == c.wantedMode() {
			c.end(nil)
		}
	}
}

func (c *Command) onAck(now time.Time, result uint8) {
	switch {
	case result == msg.ResultInProgress || result == msg.ResultAccepted && c.setsMode():
		if c.answeredAt.IsZero() {
			c.answeredAt = now
		}
		if now.Sub(c.answeredAt) < commandMaxRunning {
			c.dueAt = now.Add(commandEffectWait)
		}
	case result == msg.ResultAccepted:
		c.end(nil)
	default:
		c.end(&CommandRefusedError{Command: c.message.Command, Result: result})
	}
}

func (c *Command) setsMode() bool { return c.message.Command == msg.CmdDoSetMode }

func (c *Command) wantedMode() uint32 {
	return uint32(c.message.Param2)<<16 | uint32(c.message.Param3)<<24
}

func (c *Command) end(err error) { c.done, c.err = true, err }
