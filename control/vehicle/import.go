package vehicle

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

const (
	// unstatedSpeedMPS is what a stock PX4 flies where a mission sets no speed.
	unstatedSpeedMPS  = 5.0
	minImportSpeedMPS = 0.5
	minImportHeightM  = 1.0
	maxImportHoldS    = 24 * 60 * 60
	// nearPadM is how far a click on a map may miss the pad and still mean it.
	nearPadM = 5.0
	overPadM = 0.5
)

// payloadCommands work a camera or a gimbal. They have no position and take no time.
var payloadCommands = []uint16{
	msg.CmdDoSetROIWpnextOffset, msg.CmdDoSetROINone, msg.CmdDoMountConfigure, msg.CmdDoMountControl,
	msg.CmdDoGimbalManagerPitchyaw, msg.CmdDoGimbalManagerConfigure, msg.CmdDoDigicamControl,
	msg.CmdDoSetCamTriggDist, msg.CmdSetCameraMode, msg.CmdImageStartCapture, msg.CmdImageStopCapture,
	msg.CmdVideoStartCapture, msg.CmdVideoStopCapture,
}

// Import turns an operator's file into a flight from pad and back. It returns the timed sortie, which
// has yet to pass planner.Check, the mission that flies exactly that sortie, and notes on what was changed.
// What cannot be timed or checked is refused. Items count from 1, as ground stations show them.
func Import(file mavlink.MissionFile, pad geo.Point, padAMSLM float64, model planner.Model) (planner.Sortie, Mission, []string, error) {
	im := importer{pad: pad, padAMSLM: padAMSLM, cruiseMPS: model.CruiseMPS, waypoints: []planner.Waypoint{{Point: pad}}}
	if err := im.read(file); err != nil {
		return planner.Sortie{}, Mission{}, nil, err
	}
	model.Time(im.waypoints, geo.Vec{})
	im.mission.ID = mavlink.MissionID(im.mission.Items)
	return planner.Sortie{Waypoints: im.waypoints}, im.mission, im.notes, nil
}

// importer builds a sortie and its mission side by side, so that they cannot differ.
type importer struct {
	pad                 geo.Point
	padAMSLM, cruiseMPS float64

	waypoints []planner.Waypoint
	mission   Mission
	notes     []string

	label      string  // of the item being read
	defaultMPS float64 // where the file sets no speed
	wantedMPS  float64 // by the last speed item; 0 for the default
	setMPS     float64 // by the mission so far
	landed     bool
}

func (im *importer) read(file mavlink.MissionFile) error {
	switch {
	case len(file.Fence) > 0:
		return fmt.Errorf("fence item 1 (%s): a file's own fence would not be applied; remove it", msg.CommandName(file.Fence[0].Command))
	case len(file.Rally) > 0:
		return errors.New("rally point 1: a return to it cannot be checked; remove the rally points")
	case len(file.Items) == 0:
		return errors.New("the mission has no items")
	}
	im.defaultMPS = min(unstatedSpeedMPS, im.cruiseMPS)
	if file.HoverSpeedMPS >= minImportSpeedMPS {
		im.defaultMPS = min(file.HoverSpeedMPS, im.cruiseMPS)
	}
	if file.Current != 0 {
		im.note("the flight starts at item 1, though the file marks item %d as current", file.Current+1)
	}
	if file.Home != nil && pointOf(*file.Home).DistanceM(im.pad) > nearPadM {
		im.note("the file's home is %.0f m from the pad; heights above home are taken above the pad", pointOf(*file.Home).DistanceM(im.pad))
	}
	for i, item := range file.Items {
		im.label = fmt.Sprintf("item %d (%s)", i+1, msg.CommandName(item.Command))
		if err := im.readItem(item); err != nil {
			return fmt.Errorf("%s: %w", im.label, err)
		}
		if im.landed && i < len(file.Items)-1 {
			return fmt.Errorf("%s: a landing must be the last item; use separate missions", im.label)
		}
	}
	if !im.landed {
		return fmt.Errorf("%s: the mission ends without a landing; add a return to launch", im.label)
	}
	return nil
}

func (im *importer) readItem(item mavlink.Item) error {
	if !item.Autocontinue && item.Command != msg.CmdNavLand && item.Command != msg.CmdNavReturnToLaunch {
		return errors.New("without autocontinue it waits for an operator, which cannot be timed")
	}
	switch item.Command {
	case msg.CmdNavTakeoff:
		return im.readTakeoff(item)
	case msg.CmdNavWaypoint, msg.CmdNavLoiterTime:
		return im.readWaypoint(item)
	case msg.CmdNavDelay:
		return im.readDelay(item)
	case msg.CmdDoChangeSpeed:
		return im.readSpeed(item)
	case msg.CmdNavLand, msg.CmdNavReturnToLaunch:
		return im.readEnding(item)
	case msg.CmdDoSetROILocation:
		return im.readRegionOfInterest(item)
	case msg.CmdDoJump, msg.CmdNavLoiterUnlim, msg.CmdNavLoiterToAlt:
		return errors.New("it cannot be timed")
	}
	if !slices.Contains(payloadCommands, item.Command) {
		return errors.New("it is not supported")
	}
	return im.readPayload(item)
}

func (im *importer) readTakeoff(item mavlink.Item) error {
	if im.airborne() {
		return errors.New("a takeoff must come before every other item that flies")
	}
	altM, err := im.flyingHeightM(item)
	if err != nil {
		return err
	}
	im.takeOff(altM, item.Params[3])
	switch offM := pointOf(item).DistanceM(im.pad); {
	case item.HasPosition() && offM > nearPadM:
		im.noteItem("the drone climbs over the pad, and then flies the %.0f m to this place", offM)
		im.flyTo(msg.CmdNavWaypoint, planner.Waypoint{Point: pointOf(item), AltM: altM}, item.Params[3])
	case !item.HasPosition() || offM > overPadM:
		im.noteItem("it is given the pad's position")
	}
	return nil
}

func (im *importer) readWaypoint(item mavlink.Item) error {
	altM, err := im.flyingHeightM(item)
	if err != nil {
		return err
	}
	holdS := float64(item.Params[0])
	if math.IsNaN(holdS) {
		holdS = 0
	}
	switch {
	case !item.HasPosition():
		return errors.New("it has no position")
	case holdS < 0 || holdS > maxImportHoldS:
		return fmt.Errorf("a hold of %g s cannot be flown", holdS)
	case item.Command == msg.CmdNavWaypoint && (item.Params[1] > 0 || math.Abs(float64(item.Params[2])) > 0):
		im.note("acceptance and pass radii go back to the autopilot's default, so that no corner is cut")
	}
	if !im.airborne() {
		im.note("a takeoff from the pad to %.0f m is added", altM)
		im.takeOff(altM, anyYaw)
	}
	im.flyTo(item.Command, planner.Waypoint{Point: pointOf(item), AltM: altM, HoldS: holdS}, item.Params[3])
	return nil
}

func (im *importer) readDelay(item mavlink.Item) error {
	holdS := float64(item.Params[0])
	switch {
	case !(holdS >= 0 && holdS <= maxImportHoldS):
		return errors.New("only a number of seconds can be waited, not a time of day")
	case !im.airborne():
		return errors.New("PX4 disarms while it waits on the ground")
	}
	im.noteItem("it becomes a hold at the waypoint before, which PX4 would otherwise overshoot")
	im.flyTo(msg.CmdNavWaypoint, planner.Waypoint{Point: im.here().Point, AltM: im.here().AltM, HoldS: holdS}, anyYaw)
	return nil
}

func (im *importer) readSpeed(item mavlink.Item) error {
	const airSpeed, groundSpeed = 0, 1
	switch kind, speedMPS := item.Params[0], float64(item.Params[1]); {
	case kind != airSpeed && kind != groundSpeed:
		return errors.New("only the horizontal speed can be set")
	case speedMPS == -1 || speedMPS == -2: // to PX4 both mean the default
		im.wantedMPS = 0
	case !(speedMPS >= minImportSpeedMPS):
		return fmt.Errorf("a speed of %g m/s cannot be timed", speedMPS)
	case speedMPS > im.cruiseMPS:
		im.noteItem("%g m/s is lowered to the drone's %g m/s", item.Params[1], im.cruiseMPS)
		im.wantedMPS = im.cruiseMPS
	default:
		im.wantedMPS = speedMPS
	}
	return nil
}

func (im *importer) readEnding(item mavlink.Item) error {
	if !im.airborne() {
		return errors.New("the drone has not taken off")
	}
	yaw := anyYaw
	if item.Command == msg.CmdNavReturnToLaunch {
		im.noteItem("it becomes a flight to the pad at %.0f m and a landing; PX4 would choose its own speed and height", im.here().AltM)
	} else if err := im.checkLandingPlace(item); err != nil {
		return err
	} else {
		yaw = item.Params[3]
	}
	if im.here().DistanceM(im.pad) > overPadM {
		if item.Command == msg.CmdNavLand {
			im.noteItem("a waypoint over the pad is put before it")
		}
		im.flyTo(msg.CmdNavWaypoint, planner.Waypoint{Point: im.pad, AltM: im.here().AltM}, anyYaw)
	}
	im.addWaypoint(msg.CmdNavLand, planner.Waypoint{Point: im.pad}, yaw)
	im.landed = true
	return nil
}

func (im *importer) checkLandingPlace(item mavlink.Item) error {
	place := im.here().Point
	if item.HasPosition() {
		place = pointOf(item)
	} else if !item.IsGlobal() && item.Frame != msg.FrameMission {
		return errFrame(item)
	}
	offM := place.DistanceM(im.pad)
	if offM > nearPadM {
		return fmt.Errorf("it lands %.0f m from the pad", offM)
	}
	if !item.HasPosition() || offM > overPadM {
		im.noteItem("it is given the pad's position")
	}
	if item.Params[1] > 0 {
		im.noteItem("precision landing is left out, because its search cannot be timed")
	}
	return nil
}

func (im *importer) readRegionOfInterest(item mavlink.Item) error {
	altM, err := im.heightM(item)
	if err != nil {
		return err
	}
	if !item.HasPosition() {
		return errors.New("it has no position")
	}
	item.Frame, item.Z = msg.FrameGlobalRelativeAltInt, float32(altM)
	im.mission.add(len(im.waypoints), item)
	return nil
}

func (im *importer) readPayload(item mavlink.Item) error {
	if item.Frame != msg.FrameMission {
		if !item.IsGlobal() {
			return errFrame(item)
		}
		im.note("camera and gimbal items are put in frame 2, the only one in which PX4 takes them")
		item.Frame, item.X, item.Y = msg.FrameMission, unscaled(item.X), unscaled(item.Y)
	}
	im.mission.add(len(im.waypoints), item)
	return nil
}

// unscaled recovers a plain parameter that a global frame has scaled as if it were degrees.
func unscaled(coordinate int32) int32 {
	if coordinate == math.MaxInt32 { // NaN
		return coordinate
	}
	return int32(math.Round(mavlink.Degrees(coordinate)))
}

// heightM returns an item's height above the pad.
func (im *importer) heightM(item mavlink.Item) (float64, error) {
	altM := float64(item.Z)
	switch item.Frame {
	case msg.FrameGlobalRelativeAlt, msg.FrameGlobalRelativeAltInt:
	case msg.FrameGlobal, msg.FrameGlobalInt:
		im.note("heights above sea level become heights above the pad, which is at %.1f m", im.padAMSLM)
		altM -= im.padAMSLM
	default:
		return 0, errFrame(item)
	}
	if math.IsNaN(altM) || math.IsInf(altM, 0) {
		return 0, errors.New("its height above the pad is unknown")
	}
	return altM, nil
}

func (im *importer) flyingHeightM(item mavlink.Item) (float64, error) {
	altM, err := im.heightM(item)
	if err == nil && altM < minImportHeightM {
		err = fmt.Errorf("it is %.1f m above the pad; the least is %g m", altM, minImportHeightM)
	}
	return altM, err
}

func errFrame(item mavlink.Item) error {
	if item.IsGlobal() {
		return fmt.Errorf("PX4 takes no heights above terrain (frame %d)", item.Frame)
	}
	return fmt.Errorf("frame %d has no latitude and longitude", item.Frame)
}

func (im *importer) takeOff(altM float64, yaw float32) {
	im.addWaypoint(msg.CmdNavTakeoff, planner.Waypoint{Point: im.pad, AltM: altM}, yaw)
}

// flyTo adds a leg, and before it a speed item if the speed changes.
func (im *importer) flyTo(command uint16, to planner.Waypoint, yaw float32) {
	if to.SpeedMPS = im.wantedMPS; to.SpeedMPS == 0 {
		to.SpeedMPS = im.defaultMPS
		im.note("where the file sets no speed, it is set to %g m/s", im.defaultMPS)
	}
	if to.SpeedMPS != im.setMPS {
		im.setMPS = to.SpeedMPS
		const groundSpeed, keepThrottle = 1, -1
		im.mission.add(len(im.waypoints), instant(msg.CmdDoChangeSpeed, groundSpeed, float32(to.SpeedMPS), keepThrottle))
	}
	im.addWaypoint(command, to, yaw)
}

func (im *importer) addWaypoint(command uint16, at planner.Waypoint, yaw float32) {
	item := positioned(command, at, at.HoldS)
	if !math.IsNaN(float64(yaw)) {
		item.Params[3] = yaw
	}
	im.mission.add(len(im.waypoints), item)
	im.waypoints = append(im.waypoints, at)
}

func (im *importer) airborne() bool { return len(im.waypoints) > 1 }

func (im *importer) here() planner.Waypoint { return im.waypoints[len(im.waypoints)-1] }

// note records a change to the whole file, once.
func (im *importer) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(im.notes, note) {
		im.notes = append(im.notes, note)
	}
}

func (im *importer) noteItem(format string, args ...any) {
	im.notes = append(im.notes, im.label+": "+fmt.Sprintf(format, args...))
}

func pointOf(item mavlink.Item) geo.Point {
	return geo.Point{Lat: mavlink.Degrees(item.X), Lon: mavlink.Degrees(item.Y)}
}
