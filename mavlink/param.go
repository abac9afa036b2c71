package mavlink

import (
	"fmt"
	"math"
	"time"

	"skypatrol/mavlink/msg"
)

const (
	paramMaxNameBytes = 16
	paramMaxSends     = 15 // of the read, and again of the write
)

// Param reads or sets one of a drone's parameters. Drive it as an Upload; to cancel it, stop
// driving it. Answers name their parameter, so any number with different names can run at once.
type Param struct {
	drone  Address
	name   string
	wanted *float64      // nil for a read
	write  *msg.ParamSet // once the read has shown that one is needed

	sends    int
	resendAt time.Time
	value    float64
	echoed   bool // another value has come since the write

	done bool
	err  error
}

// NewParamRead prepares to read a parameter. Nothing is sent before the first Tick.
// The ground's address goes unused, because a drone's answers are addressed to everyone.
func NewParamRead(_, drone Address, name string) *Param {
	p := &Param{drone: drone, name: name}
	if err := drone.checkIsOne(); err != nil {
		p.end(err)
	} else if name == "" || len(name) > paramMaxNameBytes {
		p.end(fmt.Errorf("%w: a name has 1 to %d characters", ErrArgument, paramMaxNameBytes))
	}
	return p
}

// NewParamSet prepares to set a parameter. It reads the parameter to learn its type, writes only if
// the value differs, and succeeds when the drone echoes the new one. PX4 echoes a value
// that is out of range too, and may limit it afterwards: only a later read shows that.
func NewParamSet(ground, drone Address, name string, value float64) *Param {
	p := NewParamRead(ground, drone, name)
	p.wanted = &value
	if !(math.Abs(value) <= math.MaxFloat32) {
		p.end(fmt.Errorf("%w: no parameter holds %v", ErrArgument, value))
	}
	return p
}

// Done reports whether the read or the change has ended.
func (p *Param) Done() bool { return p.done }

// Err is nil after success and before the end. Otherwise it names the parameter and wraps
// ErrArgument, ErrUnconfirmed or ErrNoAnswer, which is also what an unknown name gives.
func (p *Param) Err() error { return p.err }

// Value returns the value that the drone last gave, or 0 if it gave none.
func (p *Param) Value() float64 { return p.value }

// Tick returns the messages that are due.
func (p *Param) Tick(now time.Time) []msg.Message {
	switch {
	case p.done || p.sends > 0 && now.Before(p.resendAt):
	case p.sends < paramMaxSends:
		return p.send(now)
	case p.echoed:
		p.end(fmt.Errorf("%w: it is still %v", ErrUnconfirmed, p.value))
	default:
		p.end(ErrNoAnswer)
	}
	return nil
}

// Receive takes any frame, ignores those that do not concern the parameter, and returns the answer.
func (p *Param) Receive(now time.Time, frame Frame) []msg.Message {
	m, ok := frame.Message.(*msg.ParamValue)
	if !ok || p.done || p.sends == 0 || !p.drone.sent(frame) || m.ParamID != p.name {
		return nil
	}
	var err error
	if p.value, err = paramFromWire(m.ParamValue, m.ParamType); err != nil || p.wanted == nil {
		p.end(err)
		return nil
	}
	wire, err := paramToWire(*p.wanted, m.ParamType)
	if err != nil || math.Float32bits(wire) == math.Float32bits(m.ParamValue) {
		p.end(err)
		return nil
	}
	if p.write != nil { // this may be a late answer to the read, so the write is repeated
		p.echoed = true
		return nil
	}
	p.sends, p.write = 0, &msg.ParamSet{
		TargetSystem: p.drone.SystemID, TargetComponent: p.drone.ComponentID,
		ParamID: p.name, ParamValue: wire, ParamType: m.ParamType,
	}
	return p.send(now)
}

func (p *Param) send(now time.Time) []msg.Message {
	p.sends++
	p.resendAt = now.Add(commandResendAfter)
	if p.write != nil {
		return []msg.Message{p.write}
	}
	const byName = -1
	return []msg.Message{&msg.ParamRequestRead{
		TargetSystem: p.drone.SystemID, TargetComponent: p.drone.ComponentID, ParamID: p.name, ParamIndex: byName,
	}}
}

func (p *Param) end(err error) {
	p.done = true
	if err != nil {
		p.err = fmt.Errorf("parameter %q: %w", p.name, err)
	}
}

// paramFromWire reads PX4's two types. An integer travels as its raw bytes in the float field.
func paramFromWire(wire float32, paramType uint8) (float64, error) {
	switch paramType {
	case msg.ParamTypeInt32:
		return float64(int32(math.Float32bits(wire))), nil
	case msg.ParamTypeReal32:
		return widen(wire), nil
	}
	return 0, fmt.Errorf("%w: it has type %d, which is neither a 32-bit integer nor a float", ErrArgument, paramType)
}

func paramToWire(value float64, paramType uint8) (float32, error) {
	if paramType == msg.ParamTypeReal32 {
		return float32(value), nil
	}
	if value != math.Trunc(value) || value < math.MinInt32 || value > math.MaxInt32 {
		return 0, fmt.Errorf("%w: it takes a whole number of 32 bits, not %v", ErrArgument, value)
	}
	return math.Float32frombits(uint32(int32(value))), nil
}
