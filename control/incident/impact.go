package incident

import (
	"fmt"
	"time"

	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

const (
	// recoveryMPS is how fast the front of a queue dissolves once the road is clear: about 18 km/h.
	recoveryMPS   = 5.0
	maxQueueM     = 2000.0
	maxQueueSpots = 3
	// queueShare is low enough that the queue of a major incident never outbids the scene of a minor one.
	queueShare = 0.12

	// A fresh incident is worth earlyBonus more than an old one, and half of that at halfBonusAge.
	earlyBonus   = 0.5
	halfBonusAge = 10 * time.Minute
)

// Impact is an incident's area in space and time.
type Impact struct {
	// Road names the road that the incident was snapped to, if it has a name.
	Road string `json:"road,omitempty"`
	// Spots begins with the scene itself.
	Spots []Spot `json:"spots"`
}

// Spot is one place in an impact area.
type Spot struct {
	geo.Point
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
	// Weight is the worth of watching it for a second, before Urgency.
	Weight float64 `json:"weight"`
}

// ActiveAt reports whether there is anything to see at the spot.
func (s Spot) ActiveAt(t time.Time) bool { return !t.Before(s.From) && t.Before(s.Until) }

// End returns when the last spot clears.
func (i Impact) End() time.Time {
	var end time.Time
	for _, spot := range i.Spots {
		if spot.Until.After(end) {
			end = spot.Until
		}
	}
	return end
}

// Urgency scales a spot's weight by the incident's age. It never stops falling, so that
// of two otherwise equal plans the one that looks sooner always wins.
func Urgency(age time.Duration) float64 {
	return 1 + earlyBonus/(1+max(age, 0).Seconds()/halfBonusAge.Seconds())
}

// Estimator places incidents on a road network.
type Estimator struct {
	Network *road.Network
	// SnapM is the furthest that an incident may be from a road.
	SnapM float64
	// FootprintM is the radius that one camera sees.
	FootprintM float64
}

// Impact returns the area of a report whose incident began at start.
func (e Estimator) Impact(report Report, start time.Time) (Impact, error) {
	scene, found := e.Network.Snap(report.Point, e.SnapM)
	if !found {
		return Impact{}, e.offRoad("lat, lon", report.Point)
	}
	weight := report.Severity.Weight()
	impact := Impact{
		Road:  e.Network.Link(scene.Link).Name,
		Spots: []Spot{{Point: scene.Point, From: start, Until: start.Add(report.Lasts()), Weight: weight}},
	}
	if report.Area == nil {
		impact.Spots = append(impact.Spots, e.queue(report, scene, start)...)
	}
	for i, point := range report.Area {
		at, found := e.Network.Snap(point.Point, e.SnapM)
		if !found {
			return Impact{}, e.offRoad(fmt.Sprintf("area[%d]", i), point.Point)
		}
		from, until := report.window(point)
		impact.Spots = append(impact.Spots, Spot{at.Point, start.Add(from), start.Add(until), weight * queueShare})
	}
	return impact, nil
}

func (e Estimator) offRoad(field string, point geo.Point) error {
	hint := ""
	if _, found := e.Network.Snap(geo.Point{Lat: point.Lon, Lon: point.Lat}, e.SnapM); found {
		hint = "; latitude and longitude look swapped"
	}
	return fmt.Errorf("%s: no road within %.0f m of %v, %v%s", field, e.SnapM, point.Lat, point.Lon, hint)
}

// queue follows kinematic wave theory: the tail moves upstream from the start, a faster
// recovery wave follows once the scene is clear, and the queue is gone where the two meet.
func (e Estimator) queue(report Report, scene road.Position, start time.Time) []Spot {
	tailMPS, lastsS := traitsOf[report.Severity].queueMPS, report.Lasts().Seconds()
	upstream := e.Network.Upstream(scene, min(lastsS*tailMPS*recoveryMPS/(recoveryMPS-tailMPS), maxQueueM))
	lengthM := geo.LengthM(upstream)
	spacingM := max(2*e.FootprintM, lengthM/(maxQueueSpots+0.5))
	after := func(s float64) time.Time { return start.Add(time.Duration(s * float64(time.Second))) }
	var spots []Spot
	for backM := spacingM; backM < lengthM; backM += spacingM {
		spots = append(spots, Spot{
			Point:  geo.Along(upstream, backM),
			From:   after(backM / tailMPS),
			Until:  after(lastsS + backM/recoveryMPS),
			Weight: report.Severity.Weight() * queueShare,
		})
	}
	return spots
}
