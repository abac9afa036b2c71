package vehicle

import (
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

// ForPayload reports whether the verb commands the camera and not the flight. Such an order has
// a slot of its own, so it neither waits for an upload nor cancels one.
func (verb Verb) ForPayload() bool { return verb == Aim }

// payload is the slot for an order to the camera.
type payload struct {
	serial  int
	command *mavlink.Command // nil when there is no order to carry out
}

func (v *Vehicle) aim(order Order) {
	command, params := uint16(msg.CmdDoSetROINone), [7]float32{}
	if order.To.Valid() {
		command, params = msg.CmdDoSetROILocation, [7]float32{4: float32(order.To.Lat), float32(order.To.Lon), float32(order.ToAMSLM)}
	}
	v.payload = payload{order.Serial, mavlink.NewCommand(v.settings.Ground, v.autopilot(), command, params)}
}

// tickPayload sends nothing to a drone that a pilot or a failsafe has: with no gimbal, PX4 aims by turning the aircraft.
func (v *Vehicle) tickPayload(now time.Time) []msg.Message {
	switch p, s := &v.payload, &v.status; {
	case p.command == nil:
	case p.command.Done():
		s.PayloadFinished, s.PayloadErr, p.command = p.serial, p.command.Err(), nil
	case s.Failsafe || s.FlightMode() == ModeOther:
		s.PayloadFinished, s.PayloadErr, p.command = p.serial, errOverridden, nil
	case v.modeKnown(now):
		return p.command.Tick(now)
	}
	return nil
}
