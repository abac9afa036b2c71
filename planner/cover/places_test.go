package cover

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/planner/road"
)

func at(eastM, northM float64) geo.Point {
	return geo.Point{Lat: 52, Lon: 5}.Add(geo.Vec{EastM: eastM, NorthM: northM})
}

func box(westM, southM, eastM, northM float64) []geo.Point {
	return []geo.Point{at(westM, southM), at(eastM, southM), at(eastM, northM), at(westM, northM)}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// cityOf flies at 102 m, so with the survey's 12 m buildings and 16 m streets the radius is 80 m.
func cityOf(roads ...road.Road) (patrol.City, Survey) {
	network := must(road.New(roads))
	return patrol.City{
		Network: network, Router: network.NewRouter(40), Rules: airspace.Rules{CeilingM: 120}, FootprintM: 100, AltM: 102,
		Drones: []patrol.Drone{{ID: "d1", Model: planner.BuiltInModels()[0], Pad: at(0, 0), BudgetS: 2000}},
	}, Survey{Heights: Heights{DefaultM: 12}, StreetWidthM: 16, Granularity: 5, CorridorM: 40}
}

func street(name string, path ...geo.Point) road.Road { return road.Road{Name: name, Path: path} }

func placesOf(t *testing.T, city patrol.City, survey Survey) Covering {
	t.Helper()
	c := must(Places(t.Context(), city, survey, Options{MaxIterations: 2}))
	for _, task := range c.Tasks {
		if _, err := city.Fly(city.Drones[0], []patrol.Task{task}); err != nil {
			t.Errorf("%s: %v", task.Name, err)
		}
	}
	return c
}

func areaText(corners []geo.Point, properties string) string {
	var ring []string
	for _, corner := range append(corners, corners[0]) {
		ring = append(ring, fmt.Sprintf("[%v,%v]", corner.Lon, corner.Lat))
	}
	return fmt.Sprintf(`{"features": [{"properties": %s, "geometry": {"type": "Polygon", "coordinates": [[%s]]}}]}`, properties, strings.Join(ring, ","))
}

func TestThePapersRadii(t *testing.T) {
	for buildingM, want := range map[float64]string{
		5: "664.0", 5.5: "569.1", 8: "332.0", 10: "249.0", 11.5: "209.7", 13.5: "173.2",
		17: "132.8", 24: "90.5", 38: "55.3", 45: "46.3", 52: "39.8",
	} {
		if got := fmt.Sprintf("%.1f", sightRadiusM(500, buildingM, 4)); got != want {
			t.Errorf("buildings of %v m: got %s m, want %s", buildingM, got, want)
		}
	}
}

func TestEveryMetreIsSeen(t *testing.T) {
	var roads []road.Road
	for m := 0.0; m <= 600; m += 150 {
		roads = append(roads, street("", at(m, 0), at(m+20, 170), at(m-30, 400)), street("", at(0, m), at(310, m+7), at(600, m)))
	}
	city, survey := cityOf(roads...)
	tall := box(200, 200, 500, 500)
	survey.Heights.Areas = must(ParseAreas([]byte(areaText(tall, `{"height_m": 27}`))))
	c := placesOf(t, city, survey)
	if c.LeastRadiusM != 32 || c.GreatestRadiusM != 80 || c.Unreached != nil || c.LowerBound > len(c.Tasks) || math.Abs(c.SeenM-1000*city.Network.Summary().LengthKm) > 1 {
		t.Errorf("got %+v", c)
	}
	for _, r := range roads {
		for m := 0.0; m < geo.LengthM(r.Path); m++ {
			p, radiusM := geo.Along(r.Path, m), 80.0
			if p.Inside(box(203, 203, 497, 497)) { // heights are looked up every 5 m
				radiusM = 32
			}
			if !slices.ContainsFunc(c.Tasks, func(task patrol.Task) bool { return task.Path[0].DistanceM(p) <= radiusM+0.05 }) {
				t.Fatalf("no place within %v m of %v", radiusM, p)
			}
		}
	}
}

func TestSensorsSavePlaces(t *testing.T) {
	city, survey := cityOf(street("High Street", at(0, 0), at(400, 0)))
	if c := placesOf(t, city, survey); len(c.Tasks) != 3 || c.LowerBound != 3 {
		t.Errorf("400 m in discs 160 m across: got %+v", c)
	}
	city.Sensors = []geo.Point{at(90, 0), at(200, 0)}
	if c := placesOf(t, city, survey); len(c.Tasks) != 1 || math.Abs(c.SensorM-300) > 27 {
		t.Errorf("with 300 m under sensors: got %+v", c)
	}
	city.Sensors = append(city.Sensors, at(320, 0))
	if c := placesOf(t, city, survey); len(c.Tasks) != 0 || c.Unreached != nil {
		t.Errorf("with all under sensors: got %+v", c)
	}
}

// walledRouter finds no way to anywhere west of a wall.
type walledRouter struct{ patrol.Router }

func (r walledRouter) Legs(from geo.Point, to []geo.Point) [][]geo.Point {
	legs := r.Router.Legs(from, to)
	for i := range to {
		if to[i].Lon < at(-100, 0).Lon {
			legs[i] = nil
		}
	}
	return legs
}

func TestUnseenRoadsAreNamedWithTheReason(t *testing.T) {
	city, survey := cityOf(
		street("far", at(0, 0), at(3000, 0)), street("fenced", at(0, 0), at(0, 700)), street("walled", at(0, 0), at(-400, 0)),
		street("towers", at(0, 0), at(0, -600)), road.Road{Name: "tunnel", Tunnel: true, Path: []geo.Point{at(0, 0), at(90, 90)}})
	city.Router, city.Rules.Boundary, city.Drones[0].BudgetS = walledRouter{city.Router}, box(-900, -900, 4000, 300), 400
	survey.Heights.Buildings = []road.Building{{Outline: box(10, -500, 40, -300), HeightM: 150}}
	c := placesOf(t, city, survey)
	want := map[string]string{"far": outOfRange, "fenced": closedSky, "walled": noWay, "towers": tooTall, "tunnel": inTunnel}
	for _, missed := range c.Unreached {
		name, _, _ := strings.Cut(missed.Name, " ")
		if want[name] != missed.Reason {
			t.Errorf("got %+v", missed)
		}
	}
	if len(c.Unreached) != len(want) || math.Abs(c.SeenM+c.UnseenM-1000*city.Network.Summary().LengthKm) > 1 {
		t.Errorf("got %+v", c)
	}
}

func TestWhichHeightCounts(t *testing.T) {
	s := newSkyline(Heights{
		DefaultM: 12, Areas: must(ParseAreas([]byte(areaText(box(0, 0, 100, 100), `{"Height": "7 m"}`)))),
		Buildings: []road.Building{{Outline: box(50, 50, 400, 200), HeightM: 30}, {Outline: box(500, 0, 600, 20), HeightM: 5}, {Outline: box(590, 30, 600, 40)}},
	}, plane{at(0, 0)})
	for p, want := range map[geo.Point]float64{at(60, 60): 7, at(250, 120): 30, at(420, 120): 30, at(430, 120): 12, at(510, 25): 5, at(595, 25): 12} {
		if got, known := s.at(p); got != want || known != (want != 12) {
			t.Errorf("at %v: got %v, %v; want %v", at(0, 0).To(p), got, known, want)
		}
	}
}

func TestBadAreas(t *testing.T) {
	for text, want := range map[string]string{
		"{\n[":                            "line 2",
		`{"features": []}`:                "at least one polygon",
		`{"features": [null]}`:            "features[0]: must be a Polygon",
		areaText(box(0, 0, 9, 9), `null`): "features[0]: needs a property height_m",
		areaText(box(0, 0, 9, 9), `{"height_m": -3}`):                "needs a property height_m",
		areaText([]geo.Point{{Lat: 6e6}, {}, {}}, `{"height_m": 3}`): "WGS 84",
	} {
		if _, err := ParseAreas([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
