package airspace

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/planner/geo"
)

var (
	monday  = time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)
	undated time.Time
)

func at(eastM, northM float64) geo.Point { return origin.Add(geo.Vec{EastM: eastM, NorthM: northM}) }

func square(eastM, halfM float64) []geo.Point {
	return []geo.Point{at(eastM-halfM, -halfM), at(eastM+halfM, -halfM), at(eastM+halfM, halfM), at(eastM-halfM, halfM)}
}

func polygon(rings ...[]geo.Point) Volume { return Volume{Rings: rings} }

func zoneOf(id string, v Volume, windows ...Window) Zone {
	return Zone{ID: id, Volumes: []Volume{v}, Windows: windows}
}

func tier(floor, top Height) Volume {
	return Volume{Rings: [][]geo.Point{square(0, 100)}, Floor: floor, Top: top}
}

// slope is 500 m high at the origin and rises to the east by one in ten.
type slope struct{}

func (slope) ElevationM(p geo.Point) float64 { return 500 + origin.To(p).EastM/10 }

func TestValidateNamesTheFault(t *testing.T) {
	good := polygon(square(0, 100))
	if err := zoneOf("a", good).Validate(); err != nil {
		t.Fatal(err)
	}
	for want, zone := range map[string]Zone{
		"needs an id":          zoneOf("", good),
		"no polygon or circle": {ID: "a"},
		"at least 3":           zoneOf("a", polygon(square(0, 100)[:2])),
		"corner 5: 0, 0":       zoneOf("a", polygon(append(square(0, 100), geo.Point{}))),
		"at one place":         zoneOf("a", polygon(square(0, 0))),
		"radius":               zoneOf("a", Volume{Centre: origin, RadiusM: math.NaN()}),
		"not above its floor":  zoneOf("a", tier(Height{M: 90}, Height{M: 50})),
		"before it starts":     zoneOf("a", good, Window{From: monday, Until: monday.Add(-time.Hour)}),
		"within a day":         zoneOf("a", good, Window{Daily: []DailyHours{{UntilS: 90000}}}),
	} {
		if err := zone.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDailyHoursRunPastMidnightInTheirOwnTimeZone(t *testing.T) {
	// Sunday 23:00 to Monday 04:00 at UTC+2 ends at 02:00 UTC.
	zone := Zone{Windows: []Window{{Until: monday.AddDate(0, 0, 10), Daily: []DailyHours{
		{Days: []time.Weekday{time.Sunday}, FromS: 23 * 3600, UntilS: 4 * 3600, OffsetS: 7200},
	}}}}
	for hours, want := range map[[2]int]bool{
		{-5, -4}: false, {-4, -3}: true, {1, 1}: true, {3, 164}: false, {3, 166}: true, {171, 999}: false,
	} {
		if got := zone.AppliesDuring(monday.Add(time.Duration(hours[0])*time.Hour), monday.Add(time.Duration(hours[1])*time.Hour)); got != want {
			t.Errorf("hours %d: applies = %v", hours, got)
		}
	}
	if zone.AppliesDuring(undated, undated) || !(Zone{Windows: []Window{{}}}).AppliesDuring(undated, undated) {
		t.Error("an undated plan should meet just the zones that always apply")
	}
}

func TestAllowsKeepsFlightsOutOfZones(t *testing.T) {
	solid, limit := polygon(square(0, 100)), tier(Height{M: 60}, Height{})
	overSea := tier(Height{M: 560, AMSL: true}, Height{})
	later := []Window{{From: monday.Add(61 * time.Second)}}
	across := [][4]float64{{-300, 0, 60, 0}, {300, 0, 60, 60}}
	for name, c := range map[string]struct {
		volume  Volume
		windows []Window
		ground  Terrain
		fixes   [][4]float64 // east, north, height, second
		want    string
	}{
		"across":               {solid, nil, nil, across, "enters"},
		"across a sliver":      {polygon([]geo.Point{at(0, -50), at(0.01, -50), at(0, 50)}), nil, nil, across, "enters"},
		"2 m from a circle":    {Volume{Centre: at(0, 52), RadiusM: 50}, nil, nil, across, "enters"},
		"4 m from a circle":    {Volume{Centre: at(0, 54), RadiusM: 50}, nil, nil, across, ""},
		"in a hole":            {polygon(square(0, 900), square(0, 400)), nil, nil, across, ""},
		"at a height limit":    {limit, nil, nil, across, ""},
		"climbing through it":  {limit, nil, nil, [][4]float64{{0, 0, 0, 0}, {0, 0, 61, 30}}, "enters"},
		"above the top":        {tier(Height{}, Height{M: 50}), nil, nil, across, ""},
		"landing through it":   {tier(Height{M: 20}, Height{M: 50}), nil, nil, [][4]float64{{0, 0, 60, 0}, {0, 0, 0, 30}}, "enters"},
		"over rising ground":   {overSea, nil, slope{}, across, "enters"},
		"over the low side":    {overSea, nil, slope{}, [][4]float64{{-50, -300, 60, 0}, {-50, 300, 60, 60}}, ""},
		"over unknown ground":  {overSea, nil, nil, across, "enters"},
		"before it applies":    {solid, later, nil, across, ""},
		"within the slip":      {solid, []Window{{From: monday.Add(42 * time.Second)}}, nil, across, "enters"},
		"holding as it starts": {solid, later, nil, [][4]float64{{-300, 0, 60, 0}, {0, 0, 60, 30}, {0, 0, 60, 90}}, "enters"},
		"leaving":              {solid, nil, nil, [][4]float64{{0, 0, 60, 0}, {50, 0, 60, 5}, {300, 0, 60, 30}}, ""},
		"leaving late":         {solid, nil, nil, [][4]float64{{0, 0, 60, 0}, {0, 0, 60, 20}, {300, 0, 60, 50}}, "holds in"},
		"staying":              {solid, nil, nil, [][4]float64{{0, 0, 60, 0}}, "does not leave"},
		"coming back":          {solid, nil, nil, [][4]float64{{0, 0, 60, 0}, {300, 0, 60, 30}, {-300, 0, 60, 90}}, "enters"},
		"taking off":           {solid, nil, nil, [][4]float64{{0, 0, 0, 0}, {0, 0, 60, 30}, {300, 0, 60, 60}}, "enters"},
	} {
		r := rules
		r.Zones = NewZones([]Zone{zoneOf("gaol", c.volume, c.windows...)}, 30, c.ground)
		var fixes []Fix
		for _, f := range c.fixes {
			fixes = append(fixes, Fix{at(f[0], f[1]), f[2], monday.Add(time.Duration(f[3]) * time.Second)})
		}
		if err := r.Allows(fixes); (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want+` zone "gaol"`) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func TestLegsKeepInsideAConcaveBoundary(t *testing.T) {
	r := rules
	r.Boundary = []geo.Point{at(0, 0), at(900, 0), at(900, 900), at(450, 200), at(0, 900)}
	from, to := at(100, 500), at(800, 500)
	if r.Allows([]Fix{{Point: from}, {Point: to}}) == nil {
		t.Error("a leg across the notch is allowed")
	}
	var none *Obstacles
	leg := none.Within(r.Boundary).NewRouter().Legs(from, []geo.Point{to})[0]
	if len(leg) != 3 || r.Allows([]Fix{{Point: from}, {Point: leg[1]}, {Point: to}}) != nil {
		t.Errorf("leg = %v", leg)
	}
}

func TestObstaclesDependOnHeightAndTime(t *testing.T) {
	zones := NewZones([]Zone{
		zoneOf("low", tier(Height{}, Height{M: 20})),
		zoneOf("limit", tier(Height{M: 60}, Height{})),
		zoneOf("wide", Volume{Centre: origin, RadiusM: 5000, Floor: Height{M: 650, AMSL: true}}),
		zoneOf("match", polygon(square(9000, 100)), Window{From: monday}),
	}, 30, slope{})
	for want, o := range map[string]*Obstacles{
		"low wide":             zones.Obstacles(60, undated, undated),
		"low limit wide match": zones.Obstacles(61, monday, monday),
		"low limit":            zones.Obstacles(61, monday, monday).Within(square(0, 500)),
		"low limit wide":       zones.Obstacles(110, monday, monday).Within(square(0, 500)),
	} {
		if got := strings.Join(o.IDs(), " "); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if zones.Obstacles(60, undated, undated) != zones.Obstacles(60, monday.Add(-time.Hour), monday.Add(-time.Minute)) {
		t.Error("the same obstacles were worked out twice")
	}
}

func TestTheWayOutIsShortAndEntersNoOtherZone(t *testing.T) {
	o := NewZones([]Zone{zoneOf("a", polygon(square(0, 100))), zoneOf("b", Volume{Centre: at(90, 0), RadiusM: 5})}, 30, nil).Obstacles(60, undated, undated)
	from := at(50, 0)
	if zone, ok := o.At(at(-125, 0)); !ok || zone.ID != "a" {
		t.Errorf("in the margin, At = %q, %v", zone.ID, ok)
	}
	if p, ok := o.NearestFree(from, 100); !ok || o.Blocks(p, p) || from.DistanceM(p) > 80+slackM {
		t.Errorf("nearest free = %v, %v", origin.To(p), ok)
	}
	if _, ok := o.NearestFree(from, 75); ok {
		t.Error("free air was found too near")
	}
	exit, ok := o.WayOut(from)
	if _, asideM := at(90, 0).OnSegment(from, exit); !ok || asideM < 5+guardM || from.DistanceM(exit) > 90 {
		t.Errorf("way out = %v, %v", origin.To(exit), ok)
	}
}

func TestDirectLegsAreShortWithFewCorners(t *testing.T) {
	o := NewZones([]Zone{
		zoneOf("round", Volume{Centre: origin, RadiusM: 970}), zoneOf("moat", polygon(square(5000, 400), square(5000, 200))),
	}, 30, nil).Obstacles(60, undated, undated)
	legs := o.NewRouter().Legs(at(-2000, 0), []geo.Point{at(2000, 0), at(-2000, 900), origin, at(5000, 0)})
	shortestM := 2*math.Sqrt(3)*1000 + 1000*math.Pi/3 // two tangents and an arc
	if lengthM := geo.LengthM(legs[0]); lengthM < shortestM || lengthM > 1.02*shortestM || len(legs[0]) > 5 {
		t.Errorf("round the circle is %.0f m with %d points, against %.0f m", lengthM, len(legs[0]), shortestM)
	}
	if len(legs[1]) != 2 || legs[2] != nil || legs[3] != nil {
		t.Errorf("clear, inside and sealed off = %v", legs[1:])
	}
}

func TestExclusionsCoverOnlyWhatIsClosed(t *testing.T) {
	ragged := Volume{Centre: at(2000, 0), RadiusM: 300}.polygon()
	zones := NewZones([]Zone{
		zoneOf("circle", Volume{Centre: at(4000, 0), RadiusM: 100}),
		zoneOf("holed", polygon(square(3000, 400), square(3000, 200))),
		zoneOf("ragged", polygon(ragged...)),
		zoneOf("clipped", polygon(square(-14000, 13000))),
		zoneOf("home", polygon(square(0, 100))),
		zoneOf("limit", Volume{Centre: at(500, 0), RadiusM: 50, Floor: Height{M: 60}}),
		zoneOf("low", Volume{Centre: at(500, 0), RadiusM: 50, Top: Height{M: 60}}),
		zoneOf("far", polygon(square(9000, 100))),
	}, 30, nil)
	o := zones.Obstacles(0, monday, monday)
	for room, want := range map[int][]string{0: nil, 5: {"clipped", "ragged"}, 40: {"clipped", "ragged", "holed", "circle"}} {
		var ids []string
		items := 0
		for _, e := range zones.Exclusions(120, monday, monday, square(0, 5000), []geo.Point{origin}, room) {
			ids, items = append(ids, e.ZoneID), items+max(1, len(e.Polygon))
			covered := 0
			for eastM := -1500.0; eastM < 4500; eastM += 20 {
				for northM := -500.0; northM < 500; northM += 20 {
					if p := at(eastM, northM); p.Inside(e.Polygon) || p.DistanceM(e.Centre) < e.RadiusM {
						if covered++; !o.Blocks(p, p) {
							t.Fatalf("%s covers free air at %v", e.ZoneID, origin.To(p))
						}
					}
				}
			}
			if covered == 0 {
				t.Errorf("%s covers nothing", e.ZoneID)
			}
		}
		if !slices.Equal(ids, want) || items > room {
			t.Errorf("room for %d: %v in %d items", room, ids, items)
		}
	}
}
