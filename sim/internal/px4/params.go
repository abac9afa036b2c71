package px4

import (
	"fmt"
	"math"
	"time"

	"skypatrol/mavlink/msg"
)

// param names one of the vehicle's parameters by its index.
type param int

const (
	linkLossAction param = iota
	linkLossTimeoutS
	lowBatteryAction
	batteryLow
	batteryCritical
	batteryEmergency
	failsafeDelayS
	stickLossTimeoutS
	fenceAction
	fenceMaxDistanceM
	fenceMaxHeightM
	returnHeightM
	cruiseMPS
	maxSpeedMPS
	acceptanceRadiusM
	takeoffHeightM
	firstWaypointWarningM
	takeoffLandingRequired
	flightCount
	paramCount
)

var paramTable = [paramCount]struct {
	name    string
	integer bool
	initial float64
}{
	linkLossAction:         {"NAV_DLL_ACT", true, 0},
	linkLossTimeoutS:       {"COM_DL_LOSS_T", true, 10},
	lowBatteryAction:       {"COM_LOW_BAT_ACT", true, 3},
	batteryLow:             {"BAT_LOW_THR", false, 0.15},
	batteryCritical:        {"BAT_CRIT_THR", false, 0.07},
	batteryEmergency:       {"BAT_EMERGEN_THR", false, 0.05},
	failsafeDelayS:         {"COM_FAIL_ACT_T", false, 5},
	stickLossTimeoutS:      {"COM_RC_LOSS_T", false, 0.5},
	fenceAction:            {"GF_ACTION", true, 2},
	fenceMaxDistanceM:      {"GF_MAX_HOR_DIST", false, 0},
	fenceMaxHeightM:        {"GF_MAX_VER_DIST", false, 0},
	returnHeightM:          {"RTL_RETURN_ALT", false, 30},
	cruiseMPS:              {"MPC_XY_CRUISE", false, 5},
	maxSpeedMPS:            {"MPC_XY_VEL_MAX", false, 12},
	acceptanceRadiusM:      {"NAV_ACC_RAD", false, 2},
	takeoffHeightM:         {"MIS_TAKEOFF_ALT", false, 2.5},
	firstWaypointWarningM:  {"MIS_DIST_1WP", false, 10000},
	takeoffLandingRequired: {"MIS_TKO_LAND_REQ", true, 0},
	flightCount:            {"COM_FLIGHT_UUID", true, 0},
}

// seconds converts a figure from outside, of which anything not positive is no time at all.
func seconds(s float64) time.Duration {
	if !(s > 0) {
		return 0
	}
	return min(time.Duration(min(s, 1e9)*float64(time.Second)), forever)
}

// ScaleTimeouts stretches the waits for a ground station and a pilot, who live in wall time,
// when the vehicle's clock runs factor times as fast. Mission transfers are not stretched.
func (v *Vehicle) ScaleTimeouts(factor float64) {
	v.autopilot.params[linkLossTimeoutS] *= factor
	v.autopilot.params[stickLossTimeoutS] *= factor
}

func findParam(name string) (param, bool) {
	for i, entry := range paramTable {
		if entry.name == name {
			return param(i), true
		}
	}
	return 0, false
}

// CheckParam reports whether a vehicle can be switched on with a parameter at a value.
func CheckParam(name string, value float64) error {
	p, found := findParam(name)
	switch {
	case !found:
		return fmt.Errorf("the simulator has no parameter %q", name)
	case !(math.Abs(value) <= math.MaxInt32):
		return fmt.Errorf("parameter %s cannot hold %v", name, value)
	case paramTable[p].integer && value != math.Trunc(value):
		return fmt.Errorf("parameter %s takes a whole number, not %v", name, value)
	}
	return nil
}

func (p param) wireType() uint8 {
	if paramTable[p].integer {
		return msg.ParamTypeInt32
	}
	return msg.ParamTypeReal32
}

// reportParam sends a value. An integer travels as its raw bytes in the float field.
func (ap *autopilot) reportParam(p param) {
	value := float32(ap.params[p])
	if paramTable[p].integer {
		value = math.Float32frombits(uint32(int32(ap.params[p])))
	}
	ap.port.send(&msg.ParamValue{
		ParamID: paramTable[p].name, ParamValue: value, ParamType: p.wireType(),
		ParamCount: uint16(paramCount), ParamIndex: uint16(p),
	})
}

func (v *Vehicle) readParam(m *msg.ParamRequestRead) {
	p, found := param(m.ParamIndex), param(m.ParamIndex) < paramCount
	if m.ParamIndex < 0 {
		p, found = findParam(m.ParamID)
	}
	if found {
		v.autopilot.reportParam(p)
	}
}

// setParam checks no range. A write of the wrong type only draws the old value.
func (v *Vehicle) setParam(m *msg.ParamSet) {
	p, found := findParam(m.ParamID)
	if !found {
		return
	}
	switch value := float64(m.ParamValue); {
	case m.ParamType != p.wireType():
	case paramTable[p].integer:
		v.autopilot.params[p] = float64(int32(math.Float32bits(m.ParamValue)))
	case finite(value):
		v.autopilot.params[p] = value
	}
	v.autopilot.reportParam(p)
	if v.autopilot.params[cruiseMPS] > v.autopilot.params[maxSpeedMPS] {
		v.autopilot.params[cruiseMPS] = v.autopilot.params[maxSpeedMPS]
		v.autopilot.reportParam(cruiseMPS)
	}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
