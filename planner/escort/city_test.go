package escort

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/planner/road"
)

var corner = geo.Point{Lat: 48, Lon: 11}

// path makes points of pairs of metres east and north.
func path(metres ...float64) (points []geo.Point) {
	for pair := range slices.Chunk(metres, 2) {
		points = append(points, corner.Add(geo.Vec{EastM: pair[0], NorthM: pair[1]}))
	}
	return points
}

// town is a grid of 3 km whose streets are one-way, east and west in turn. The avenue 1 km east
// is a tunnel, and so is one of two stubs that the car could enter and never leave.
func town() (patrol.City, Job) {
	roads := []road.Road{{Path: path(3000, 3000, 3400, 3000), OneWay: true}, {Path: path(3000, 0, 3400, 0), OneWay: true, Tunnel: true}}
	for a := 0.0; a <= 3000; a += 500 {
		street, avenue := road.Road{Name: "<Street> & co", OneWay: true}, road.Road{Tunnel: a == 1000}
		for b := 0.0; b <= 3000; b += 500 {
			street.Path, avenue.Path = append(street.Path, path(b, a)...), append(avenue.Path, path(a, b)...)
		}
		if math.Mod(a, 1000) > 0 {
			slices.Reverse(street.Path)
		}
		roads = append(roads, street, avenue)
	}
	network := must(road.New(roads))
	city := patrol.City{Network: network, Router: network.NewRouter(40), AltM: 60, Rules: airspace.Rules{LowestM: 40, CeilingM: 120}}
	drone := patrol.Drone{ID: "d1", Model: planner.BuiltInModels()[0], Pad: path(20, 100)[0], BudgetS: 600}
	return city, Job{Drone: drone, CarMPS: 6, LaunchS: 20, RecoverS: 30}
}

// auditCity checks a plan against the roads and the clock, and returns the names of the tasks done.
func auditCity(t *testing.T, city patrol.City, job Job, plan Plan) (done []string) {
	t.Helper()
	car := plan.Patrol.Car
	if car[0].Point != job.Drone.Pad || car[len(car)-1].Point != job.Drone.Pad {
		t.Error("the car does not start and end at the pad")
	}
	for i, to := range car[1:] {
		step := car[i].To(to.Point)
		if step.LengthM() > job.CarMPS*(to.AtS-car[i].AtS)+1e-6 {
			t.Errorf("the car speeds at point %d", i)
		}
		if at, found := city.Network.Snap(car[i].Toward(to.Point, 0.5), 1); found && step.LengthM() > 30 {
			if link := city.Network.Link(at.Link); link.OneWay && link.Path[0].To(link.Path[1]).Dot(step) < 0 {
				t.Errorf("the car drives the wrong way at point %d", i)
			}
		}
	}
	var takeoffS float64
	for _, entry := range plan.Timetable {
		if entry.Flight == 0 {
			done = append(done, entry.Name)
			continue
		}
		if math.Abs(corner.To(entry.Point).EastM-1000) < 1 {
			t.Errorf("%v is in the tunnel", entry)
		}
		flight := plan.Patrol.Flights[entry.Flight-1]
		if entry.Action == Launch {
			if takeoffS = entry.LeaveS; flight.Launch() != entry.Point || !flight.Carried {
				t.Errorf("%v is not where its flight starts", entry)
			}
			continue
		}
		landedS := takeoffS + flight.Sortie.DurationS()
		if flight.Sortie.Pad() != entry.Point || entry.ArriveS > landedS-planner.LandS(city.AltM) || entry.LeaveS < landedS || landedS-takeoffS > job.Drone.BudgetS {
			t.Errorf("%+v does not meet a flight from %.0f s to %.0f s", entry, takeoffS, landedS)
		}
		for _, task := range flight.Tasks {
			done = append(done, task.Name)
		}
	}
	return done[:len(done)-1] // the last is the depot
}

func TestCityPlansKeepToTheRulesAndDoEveryTask(t *testing.T) {
	city, job := town()
	holds := 0
	for seed := range uint64(6) {
		job.Tasks = SampleTasks(city.Network, 10, seed)
		plan := must(PlanCity(t.Context(), city, job, Options{Iterations: 2000, Seed: seed, Paper: seed == 0}))
		done := auditCity(t, city, job, plan)
		for _, task := range job.Tasks {
			if !slices.Contains(done, task.Name) {
				t.Errorf("seed %d: %s is not done", seed, task.Name)
			}
		}
		if aloneMin, possible := plan.Patrol.Figures["car_alone_min"]; seed > 0 && possible && plan.Patrol.Figures["patrol_min"] >= aloneMin {
			t.Errorf("seed %d: the drone saves nothing: %v", seed, plan.Patrol.Figures)
		}
		for _, flight := range plan.Patrol.Flights {
			if flight.Tasks[len(flight.Tasks)-1].HoldS > 0 {
				holds++
			}
		}
	}
	if holds == 0 {
		t.Error("no flight had to wait for the car, so that is untested")
	}
}

func TestEachTaskGoesToWhoeverCanDoIt(t *testing.T) {
	city, job := town()
	job.LaunchS = 3000 // no flight pays
	job.Tasks = []patrol.Task{
		{Name: "far away", Path: path(30000, 0)},
		{Name: "stub", Path: path(3100, 3000, 3400, 3000)},
		{Name: "buried stub", Path: path(3300, 0)},
		{Name: "tunnel", Path: path(1000, 600, 1000, 900)},
		{Name: "upstream", Path: path(2700, 1000, 1700, 1000)},
	}
	plan := must(PlanCity(t.Context(), city, job, Options{Iterations: 1000}))
	done := auditCity(t, city, job, plan)
	if slices.Sort(done); !slices.Equal(done, []string{"stub", "tunnel", "upstream (1 of 2)", "upstream (2 of 2)"}) {
		t.Errorf("done: %q", done)
	}
	if flights := plan.Patrol.Flights; len(flights) != 1 || flights[0].Tasks[0].Name != "stub" {
		t.Errorf("flights: %+v", flights)
	}
	if left := plan.Patrol.Unreached; len(left) != 2 || !strings.Contains(left[0].Reason, "tunnel") || !strings.Contains(left[1].Reason, "battery") {
		t.Errorf("unreached: %+v", left)
	}
}

type closedSky struct{}

func (closedSky) Legs(_ geo.Point, to []geo.Point) [][]geo.Point { return make([][]geo.Point, len(to)) }

func TestUnderAClosedSkyTheCarGoesAlone(t *testing.T) {
	city, job := town()
	city.Router = closedSky{}
	job.Tasks = []patrol.Task{{Name: "field", Path: path(250, 250)}, {Name: "road", Path: path(2000, 2200)}}
	plan := must(PlanCity(t.Context(), city, job, Options{Iterations: 1000}))
	if done, left := auditCity(t, city, job, plan), plan.Patrol.Unreached; len(plan.Patrol.Flights) > 0 || len(done) != 1 || len(left) != 1 || !strings.Contains(left[0].Reason, "no way") {
		t.Errorf("done %q, unreached %+v", done, left)
	}
}

func TestGPXKeepsNamesAsText(t *testing.T) {
	city, job := town()
	job.Tasks = []patrol.Task{{Name: "</name><b>&", Path: path(0, 200)}}
	plan, start := must(PlanCity(t.Context(), city, job, Options{})), time.Date(2027, 3, 1, 8, 0, 0, 0, time.UTC)
	var text bytes.Buffer
	var file gpxFile
	if err := plan.WriteGPX(&text, start); err != nil {
		t.Fatal(err)
	}
	if err := xml.Unmarshal(text.Bytes(), &file); err != nil {
		t.Fatal(err)
	}
	if file.Waypoints[0].Name != "inspect </name><b>&" || math.Abs(file.Track[len(file.Track)-1].Time.Sub(start).Seconds()-40) > 1 {
		t.Errorf("want 240 m in 40 s, got %s", &text)
	}
}

func TestReadTasks(t *testing.T) {
	read := func(geometry string) string {
		return fmt.Sprint(ReadTasks([]byte(`{"type": "FeatureCollection", "features": [
			{"type": "Feature", "properties": {"name": "gate"}, "geometry": {"type": "Point", "coordinates": [11, 48]}},
			{"type": "Feature", "properties": null, "geometry": ` + geometry + `}]}`)))
	}
	for geometry, want := range map[string]string{
		`{"type": "LineString", "coordinates": [[11, 48], [11, 48.1, 500]]}`: "[{gate [{48 11}] 0 0} {task 2 [{48 11} {48.1 11}] 0 0}]",
		`{"type": "MultiPoint", "coordinates": [[11, 48], [12, 48]]}`:        "task 2 (2 of 2) [{48 12}]",
		`{"type": "Point", "coordinates": [385000, 6672000]}`:                "features[1]: [385000 6.672e+06] is not a longitude",
		`{"type": "LineString", "coordinates": []}`:                          "features[1]: a line must have points",
		`{"type": "Polygon", "coordinates": []}`:                             "features[1]: its geometry must be",
		`null`:                                                               "features[1]: its geometry must be",
		`{`:                                                                  "line 3: ",
	} {
		if got := read(geometry); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", geometry, got, want)
		}
	}
}
