package airspace

import (
	"time"

	"skypatrol/planner/geo"
)

// Zone is airspace that drones keep out of. With a floor above the ground it is a height limit.
type Zone struct {
	ID   string `json:"id"`
	Name string `json:"name,omitempty"`
	// Volumes has at least one.
	Volumes []Volume `json:"volumes"`
	// Windows are when it applies; with none, it always does.
	Windows []Window `json:"windows,omitempty"`
}

// Volume is a polygon or a circle, between two heights.
type Volume struct {
	// Rings are a polygon's outline and then its holes. A ring's last corner does not repeat its first.
	Rings   [][]geo.Point `json:"rings,omitempty"`
	Centre  geo.Point     `json:"centre,omitzero"`
	RadiusM float64       `json:"radius_m,omitempty"`
	// The zero Floor is the ground, and the zero Top is no top.
	Floor Height `json:"floor,omitzero"`
	Top   Height `json:"top,omitzero"`
}

// Height is above the ground, or above sea level.
type Height struct {
	M    float64 `json:"m"`
	AMSL bool    `json:"amsl,omitempty"`
}

// Window is a span of time; a zero end is open.
type Window struct {
	From  time.Time `json:"from,omitzero"`
	Until time.Time `json:"until,omitzero"`
	// Daily, if given, narrows the span to these hours.
	Daily []DailyHours `json:"daily,omitempty"`
}

// DailyHours is a time of day on some days of the week. It runs past midnight if it ends before it starts.
type DailyHours struct {
	// Days are those on which it starts; none means all.
	Days []time.Weekday `json:"days,omitempty"`
	// FromS and UntilS count from midnight, in a time zone that is OffsetS ahead of UTC.
	FromS   int `json:"from_s"`
	UntilS  int `json:"until_s"`
	OffsetS int `json:"offset_s,omitempty"`
}

// Terrain gives the ground's height above sea level. It is safe for concurrent use.
type Terrain interface {
	ElevationM(at geo.Point) float64
}
