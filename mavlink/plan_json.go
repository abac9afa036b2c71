package mavlink

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
)

// The parts of QGroundControl's plan format that say what is flown.
type (
	planJSON struct {
		FileType      string       `json:"fileType"`
		Version       int          `json:"version"`
		GroundStation string       `json:"groundStation"`
		Mission       *planMission `json:"mission"`
		GeoFence      planFence    `json:"geoFence"`
		RallyPoints   planRally    `json:"rallyPoints"`
	}
	planMission struct {
		Version      int        `json:"version"`
		FirmwareType int        `json:"firmwareType"`
		VehicleType  int        `json:"vehicleType"`
		HoverSpeed   float64    `json:"hoverSpeed,omitempty"`
		Home         planValues `json:"plannedHomePosition"`
		Items        []planItem `json:"items"`
		// CurrentItem is ours: the format has no place for a waypoints file's current flag.
		CurrentItem int `json:"currentItem,omitempty"`
	}
	planItem struct {
		Type         string     `json:"type"`
		Command      *uint16    `json:"command"`
		Frame        *uint8     `json:"frame"`
		AutoContinue *bool      `json:"autoContinue"`
		DoJumpID     int        `json:"doJumpId"`
		Params       planValues `json:"params"`
		Coordinate   planValues `json:"coordinate,omitempty"` // older files have params 5 to 7 here

		// These repeat the frame and the height, for QGroundControl's editor.
		AltitudeMode     int             `json:"AltitudeMode,omitempty"`
		Altitude         json.RawMessage `json:"Altitude,omitempty"`
		AMSLAboveTerrain json.RawMessage `json:"AMSLAltAboveTerrain,omitempty"`

		ComplexType string `json:"complexItemType,omitempty"`
		Transects   struct {
			Items []planItem
		} `json:"TransectStyleComplexItem,omitzero"`
	}
	planFence struct {
		Version      int           `json:"version"`
		Polygons     []planPolygon `json:"polygons"`
		Circles      []planCircle  `json:"circles"`
		BreachReturn planValues    `json:"breachReturn,omitempty"`
		OldPolygon   []planValues  `json:"polygon,omitempty"` // of version 1
	}
	planPolygon struct {
		Version   int          `json:"version"`
		Inclusion *bool        `json:"inclusion"`
		Vertices  []planValues `json:"polygon"`
	}
	planCircle struct {
		Version   int   `json:"version"`
		Inclusion *bool `json:"inclusion"`
		Circle    struct {
			Center  planValues `json:"center"`
			RadiusM float32    `json:"radius"`
		} `json:"circle"`
	}
	planRally struct {
		Version int          `json:"version"`
		Points  []planValues `json:"points"`
	}
)

// planValues is a list of numbers in which null stands for NaN.
type planValues []*float64

func newPlanValues(values ...float64) planValues {
	list := make(planValues, len(values))
	for i, value := range values {
		if !math.IsNaN(value) {
			list[i] = &value
		}
	}
	return list
}

func (v planValues) at(i int) float64 {
	if v[i] == nil {
		return math.NaN()
	}
	return *v[i]
}

func (v planValues) real(i int) (float32, error) {
	value := realFromFile(v.at(i))
	if math.IsInf(float64(value), 0) {
		return 0, fmt.Errorf("%v is too large", v.at(i))
	}
	return value, nil
}

// place returns item with v for its X, Y and, if v has a third value, Z.
func (v planValues) place(item Item) (_ Item, err error) {
	var want string
	if item.X, want = item.coordinateFromFile(v.at(0), 90); want != "" {
		return item, fmt.Errorf("latitude is %v, want %s", v.at(0), want)
	}
	if item.Y, want = item.coordinateFromFile(v.at(1), 180); want != "" {
		return item, fmt.Errorf("longitude is %v, want %s", v.at(1), want)
	}
	if len(v) > 2 {
		item.Z, err = v.real(2)
	}
	return item, err
}

// point is place for a position that must be there, with this many values.
func (v planValues) point(item Item, count int) (Item, error) {
	if len(v) != count {
		return item, fmt.Errorf("a position has %d numbers, want %d", len(v), count)
	}
	if v[0] == nil || v[1] == nil {
		return item, errors.New("a position is null")
	}
	return v.place(item)
}

func planPosition(it Item) planValues {
	return newPlanValues(it.coordinateForFile(it.X), it.coordinateForFile(it.Y), widen(it.Z))
}

// widen goes by way of the shortest decimal, so that 0.15 does not become 0.15000000596.
func widen(value float32) float64 {
	wide, err := strconv.ParseFloat(strconv.FormatFloat(float64(value), 'g', -1, 32), 64)
	if err != nil || float32(wide) != value {
		return float64(value)
	}
	return wide
}
