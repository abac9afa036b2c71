package vehicle

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

// rereadEvery catches a parameter that a crew has changed or mended on the ground.
const rereadEvery = time.Minute

// The parameters that say what an autopilot does when things go wrong, and their values.
const (
	linkLossAction = "NAV_DLL_ACT"
	batteryAction  = "COM_LOW_BAT_ACT"
	fenceAction    = "GF_ACTION"
	topSpeed       = "MPC_XY_VEL_MAX"
	returnHeight   = "RTL_RETURN_ALT"

	linkLossCarryOn, linkLossReturn = 0, 2
	batteryWarnOnly                 = 0
	fenceHold, fenceTerminate       = 2, 4
)

// parameters reads what the checks before a launch need, and sets what the config asks for.
type parameters struct {
	values  map[string]float64
	failed  map[string]error
	running []namedParam
	// known is set once a whole round has ended, and dueAt is when the next begins.
	known bool
	dueAt time.Time
}

type namedParam struct {
	name string
	*mavlink.Param
}

func (v *Vehicle) tickParameters(now time.Time) (messages []msg.Message) {
	p := &v.parameters
	if len(p.running) == 0 && v.status.Linked && !now.Before(p.dueAt) && (!p.known || !v.status.Armed) {
		v.startParameters()
	}
	for _, param := range p.running {
		messages = append(messages, param.Tick(now)...)
	}
	v.collectParameters(now)
	return messages
}

func (v *Vehicle) startParameters() {
	p, wanted := &v.parameters, v.settings.Parameters
	names := append([]string{linkLossAction, batteryAction, fenceAction, topSpeed, returnHeight}, slices.Collect(maps.Keys(wanted))...)
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		param := mavlink.NewParamRead(v.settings.Ground, v.autopilot(), name)
		if value, asked := wanted[name]; asked && !v.status.Armed {
			param = mavlink.NewParamSet(v.settings.Ground, v.autopilot(), name, value)
		}
		p.running = append(p.running, namedParam{name, param})
	}
}

func (v *Vehicle) collectParameters(now time.Time) {
	p := &v.parameters
	if len(p.running) == 0 || slices.ContainsFunc(p.running, func(param namedParam) bool { return !param.Done() }) {
		return
	}
	if !p.known {
		p.values, p.failed = map[string]float64{}, map[string]error{}
	}
	for _, param := range p.running {
		if p.failed[param.name] = param.Err(); param.Err() == nil {
			p.values[param.name] = param.Value()
		}
	}
	p.running, p.known, p.dueAt = nil, true, now.Add(rereadEvery)
	v.status.ReturnsOnLinkLoss, v.status.ReturnAltM = p.values[linkLossAction] == linkLossReturn, p.values[returnHeight]
	v.parameterFindings = v.judgeParameters()
}

// findings is what is wrong with a drone. A fault stops a launch, and a warning does not.
type findings struct{ faults, warnings []string }

func (v *Vehicle) judgeParameters() (f findings) {
	p, s := v.parameters, v.settings
	for _, name := range slices.Sorted(maps.Keys(s.Parameters)) {
		if value, read := p.values[name]; !read || float32(value) != float32(s.Parameters[name]) {
			f.faults = append(f.faults, fmt.Sprintf("%s is not set to %g: %v", name, s.Parameters[name], p.failed[name]))
		}
	}
	check := func(list *[]string, name string, wrong func(float64) bool, problem string) {
		if value, read := p.values[name]; read && wrong(value) {
			*list = append(*list, fmt.Sprintf("%s (%s is %g)", problem, name, value))
		}
	}
	for _, name := range []string{linkLossAction, batteryAction} {
		if _, read := p.values[name]; !read {
			f.warnings = append(f.warnings, "its failsafe is unknown: "+name+" could not be read")
		}
	}
	check(&f.warnings, linkLossAction, func(x float64) bool { return x == linkLossCarryOn }, "no link-loss failsafe: it would fly its mission to the end")
	check(&f.faults, linkLossAction, func(x float64) bool { return x != linkLossCarryOn && x != linkLossReturn }, "on link loss it would not come back to its pad")
	check(&f.faults, batteryAction, func(x float64) bool { return x == batteryWarnOnly }, "no battery failsafe")
	check(&f.warnings, fenceAction, func(x float64) bool { return x < fenceHold && s.Fence != FenceNone }, "the fence would not stop it")
	check(&f.warnings, fenceAction, func(x float64) bool { return x == fenceTerminate }, "the fence would stop its motors")
	check(&f.faults, topSpeed, func(x float64) bool { return x < s.CruiseMPS }, fmt.Sprintf("it cannot fly its model's %g m/s", s.CruiseMPS))
	check(&f.warnings, returnHeight, func(x float64) bool { return x > s.CeilingM }, "it would return above the ceiling")
	return f
}

// Findings returns what stands in the way of a launch, and what an operator should know besides.
// The caller must not change them.
func (v *Vehicle) Findings(now time.Time) (faults, warnings []string) {
	if !v.status.Linked {
		return []string{"no link"}, nil
	}
	warnings = v.parameterFindings.warnings
	if v.status.Armed {
		return nil, warnings
	}
	if v.health.noFix || now.Sub(v.status.PositionAt) > v.settings.LinkTimeout {
		faults = append(faults, "no position fix")
	}
	// PX4 judges the present mode. In any but Hold it may only lack sticks or a mission.
	if v.health.notArmable && v.status.Mode == mavlink.ModeHold {
		faults = append(faults, "the autopilot's own checks fail")
	}
	if !v.parameters.known {
		faults = append(faults, "its parameters are being read")
	}
	if fault := v.fenceFault(); fault != "" {
		faults = append(faults, fault)
	}
	faults = append(faults, v.parameterFindings.faults...)
	if v.settings.Strict {
		return append(faults, warnings...), nil
	}
	return faults, warnings
}
