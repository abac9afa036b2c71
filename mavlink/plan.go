package mavlink

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"skypatrol/mavlink/msg"
)

const (
	planFileType   = "Plan"
	planSimpleItem = "SimpleItem"
)

// ReadPlan reads QGroundControl's plan format from UTF-8 text. A survey becomes the items that are
// stored with it; any other complex item is refused by name. Errors count the file's items from 1.
func ReadPlan(source io.Reader) (MissionFile, error) {
	plan, err := decodePlan(source)
	if err != nil {
		return MissionFile{}, err
	}
	file := MissionFile{Current: plan.Mission.CurrentItem, HoverSpeedMPS: plan.Mission.HoverSpeed}
	if file.Items, err = readPlanItems(plan.Mission.Items); err != nil {
		return MissionFile{}, err
	}
	if file.Current < 0 || file.Current >= max(len(file.Items), 1) {
		return MissionFile{}, fmt.Errorf("currentItem is %d, which is no item of the mission", file.Current)
	}
	if file.HoverSpeedMPS < 0 {
		return MissionFile{}, fmt.Errorf("hoverSpeed is %v, want a speed above 0", file.HoverSpeedMPS)
	}
	if file.Home, err = readPlanHome(plan.Mission.Home); err != nil {
		return MissionFile{}, fmt.Errorf("plannedHomePosition: %w", err)
	}
	if file.Fence, err = plan.GeoFence.items(); err != nil {
		return MissionFile{}, fmt.Errorf("geoFence: %w", err)
	}
	if file.Rally, err = plan.RallyPoints.items(); err != nil {
		return MissionFile{}, err
	}
	return file, nil
}

func decodePlan(source io.Reader) (planJSON, error) {
	var plan planJSON
	text, err := io.ReadAll(source)
	if err != nil {
		return plan, err
	}
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	line := func(offset int64) int { return 1 + bytes.Count(text[:min(int(offset), len(text))], []byte("\n")) }
	err = json.Unmarshal(text, &plan)
	if bad, ok := errors.AsType[*json.SyntaxError](err); ok {
		return plan, fmt.Errorf("line %d: %w", line(bad.Offset), err)
	}
	if bad, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return plan, fmt.Errorf("line %d: %q cannot be this %.40s", line(bad.Offset), bad.Field, bad.Value)
	}
	switch {
	case err != nil:
	case plan.FileType != planFileType:
		err = fmt.Errorf("fileType is %.40q, want %q", plan.FileType, planFileType)
	case plan.Version != 1:
		err = fmt.Errorf("version is %d, want 1", plan.Version)
	case plan.Mission == nil || plan.Mission.Items == nil:
		err = errors.New("the plan has no mission.items")
	}
	return plan, err
}

func readPlanHome(position planValues) (*Item, error) {
	if len(position) == 0 {
		return nil, nil
	}
	if len(position) != 3 {
		return nil, fmt.Errorf("%d numbers, want 3", len(position))
	}
	home, err := position.place(homeItem)
	if err != nil || !home.HasPosition() {
		return nil, err
	}
	return &home, nil
}

func readPlanItems(entries []planItem) ([]Item, error) {
	var items []Item
	var numbers []int // of the entry that each item came from
	byJumpID := map[float32][]int{}
	for i, entry := range entries {
		parts, err := entry.expand()
		if err != nil {
			return nil, fmt.Errorf("item %d: %w", i+1, err)
		}
		for _, part := range parts {
			item, err := part.item()
			if err != nil {
				return nil, fmt.Errorf("item %d: %w", i+1, err)
			}
			if id := float32(part.DoJumpID); id > 0 {
				byJumpID[id] = append(byJumpID[id], len(items))
			}
			items, numbers = append(items, item), append(numbers, i+1)
		}
	}
	for i, item := range items {
		if item.Command != msg.CmdDoJump {
			continue
		}
		targets := byJumpID[item.Params[0]]
		if len(targets) != 1 {
			return nil, fmt.Errorf("item %d: jump to doJumpId %v, which %d items have", numbers[i], item.Params[0], len(targets))
		}
		items[i].Params[0] = float32(targets[0])
	}
	return items, nil
}

func (p planItem) expand() ([]planItem, error) {
	switch {
	case p.Type != "ComplexItem":
		return []planItem{p}, nil
	case p.ComplexType != "survey":
		return nil, fmt.Errorf("the complex item %.40q is not supported; only a survey is", p.ComplexType)
	case len(p.Transects.Items) == 0:
		return nil, errors.New("the survey was saved without its waypoints; save it again in a current QGroundControl")
	}
	return p.Transects.Items, nil
}

func (p planItem) item() (_ Item, err error) {
	values := slices.Concat(p.Params, p.Coordinate)
	switch {
	case p.Type != planSimpleItem:
		return Item{}, fmt.Errorf("type is %.40q, want %q", p.Type, planSimpleItem)
	case p.Command == nil || p.Frame == nil || p.AutoContinue == nil:
		return Item{}, errors.New("it needs a command, a frame and autoContinue")
	case len(values) != 7:
		return Item{}, fmt.Errorf("%d params, want 7", len(values))
	}
	item := Item{Frame: *p.Frame, Command: *p.Command, Autocontinue: *p.AutoContinue}
	for i := range item.Params {
		if item.Params[i], err = values.real(i); err != nil {
			return Item{}, fmt.Errorf("param%d: %w", i+1, err)
		}
	}
	return values[4:].place(item)
}

// WritePlan writes QGroundControl's plan format, for a PX4 multicopter. The format
// needs a home, which is at 0, 0 if the file has none. After a refusal nothing is written.
func WritePlan(sink io.Writer, file MissionFile) (err error) {
	mission := planMission{
		Version: 2, FirmwareType: msg.AutopilotPX4, VehicleType: msg.TypeQuadrotor, HoverSpeed: file.HoverSpeedMPS,
		Home: planPosition(file.homeAboveSeaLevel()), Items: []planItem{}, CurrentItem: file.Current,
	}
	for i, item := range file.Items {
		mission.Items = append(mission.Items, newPlanItem(item, i+1))
	}
	plan := planJSON{FileType: planFileType, Version: 1, GroundStation: "skypatrol", Mission: &mission}
	if plan.GeoFence, err = newPlanFence(file.Fence); err != nil {
		return err
	}
	if plan.RallyPoints, err = newPlanRally(file.Rally); err != nil {
		return err
	}
	encoder := json.NewEncoder(sink)
	encoder.SetIndent("", "    ")
	return encoder.Encode(plan)
}

// altitudeModes are QGroundControl's numbers for what a height is measured from.
var altitudeModes = map[uint8]int{
	msg.FrameGlobalRelativeAlt: 1, msg.FrameGlobalRelativeAltInt: 1,
	msg.FrameGlobal: 2, msg.FrameGlobalInt: 2,
	msg.FrameGlobalTerrainAlt: 4, msg.FrameGlobalTerrainAltInt: 4,
}

func newPlanItem(it Item, jumpID int) planItem {
	if it.Command == msg.CmdDoJump {
		it.Params[0]++
	}
	params := newPlanValues(widen(it.Params[0]), widen(it.Params[1]), widen(it.Params[2]), widen(it.Params[3]))
	entry := planItem{
		Type: planSimpleItem, Command: &it.Command, Frame: &it.Frame, AutoContinue: &it.Autocontinue,
		DoJumpID: jumpID, Params: append(params, planPosition(it)...),
	}
	if it.IsGlobal() && !math.IsNaN(float64(it.Z)) {
		entry.AltitudeMode, entry.Altitude, entry.AMSLAboveTerrain = altitudeModes[it.Frame], fmt.Append(nil, it.Z), []byte("null")
	}
	return entry
}
