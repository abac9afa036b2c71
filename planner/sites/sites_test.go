package sites

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"skypatrol/planner"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

var day = time.Date(2025, 3, 1, 0, 0, 0, 0, time.UTC)

func km(east float64) geo.Point { return geo.Point{Lat: 52, Lon: 5}.Add(geo.Vec{EastM: 1000 * east}) }

func highway(t testing.TB) *road.Network {
	var path []geo.Point
	for east := range 61 {
		path = append(path, km(float64(east)))
	}
	network, err := road.New([]road.Road{{Path: path}})
	check(t, err)
	return network
}

func crash(at geo.Point, after, lasts time.Duration, weight float64) Incident {
	start := day.Add(after)
	return Incident{start, []Spot{{at, start, start.Add(lasts), weight}}}
}

// oneDrone has half an hour of battery, and its depot at the west end of the highway.
func oneDrone(incidents ...Incident) Request {
	return Request{
		Incidents: incidents, Urgency: func(time.Duration) float64 { return 1 },
		Drones: []Drone{{Model: planner.BuiltInModels()[0], BudgetS: 1800}}, DepotSites: []Site{{ID: "west", Point: km(0)}},
		Step: 30 * time.Second, Turnaround: 2 * time.Minute, FootprintM: 100, AltM: 40, Sample: 1000,
	}
}

func plan(t *testing.T, r Request) Result {
	t.Helper()
	result, err := Plan(t.Context(), highway(t), r)
	check(t, err)
	return result
}

func TestNoDroneLeavesBeforeTheReport(t *testing.T) {
	r := oneDrone(crash(km(3), 0, 10*time.Minute, 1))
	want := 1 - (planner.LaunchS(r.AltM)+r.Drones[0].Model.FlyS([]geo.Point{km(0), km(3)}))/600
	if got := plan(t, r).Fitted.Before; math.Abs(got-want) > 0.03 {
		t.Errorf("observes %.3f, and the flight out leaves %.3f", got, want)
	}
}

func TestBatteriesAreSwapped(t *testing.T) {
	// One battery would see under a third, and a drone that never landed nearly all.
	if got := plan(t, oneDrone(crash(km(1), 0, 100*time.Minute, 1))).Fitted.Before; got < 0.65 || got > 0.85 {
		t.Errorf("observes %.3f", got)
	}
}

func TestSensorsGoWhereDronesDoLeast(t *testing.T) {
	r := oneDrone(crash(km(0.5), 0, 20*time.Minute, 5), crash(km(40), 0, 20*time.Minute, 2))
	first := r
	first.Sensors = []geo.Point{km(0.5)} // the worthiest place, were there no drones
	r.SensorBudget, r.SensorCost = 1, 1
	joint, sensorFirst := plan(t, r), plan(t, first).Fitted.After
	if len(joint.Sensors) != 1 || joint.Sensors[0].DistanceM(km(40)) > 1 {
		t.Fatalf("placed %+v", joint.Sensors)
	}
	t.Logf("jointly %.3f, sensor first %.3f", joint.Fitted.After, sensorFirst)
	if math.Abs(sensorFirst-5.0/7) > tiny || joint.Fitted.After < sensorFirst+0.2 || math.Abs(joint.Sensors[0].Share-2.0/7) > tiny {
		t.Errorf("the sensor adds %.3f", joint.Sensors[0].Share)
	}
}

func TestDepotMovesOnceASensorStandsBesideIt(t *testing.T) {
	r := oneDrone(crash(km(0.5), 0, 20*time.Minute, 5), crash(km(40), 0, 20*time.Minute, 2))
	r.Depots, r.Suggest, r.SensorBudget = 1, 2, 10
	r.SensorSites = []Site{{"near", km(0.5), 10}, {"far", km(40), 11}, {"idle", km(20), 1}}
	result := plan(t, r)
	if result.Ranking[0].DistanceM(km(0)) > 1000 || result.Homes[0].DistanceM(km(40)) > 1 || len(result.Sensors) != 1 || result.Sensors[0].ID != "near" {
		t.Errorf("%+v", result)
	}
}

func TestHeldOutEpisodesExposeAFitToThePast(t *testing.T) {
	r := oneDrone()
	for i := range 40 {
		r.Incidents = append(r.Incidents, crash(km(float64(40+i/30*15)), time.Duration(i)*24*time.Hour, 20*time.Minute, 1))
	}
	r.SensorBudget, r.SensorCost = 2, 1
	result := plan(t, r)
	if result.Fitted != (Score{30, 30, 0, 1}) || result.HeldOut == nil || *result.HeldOut != (Score{10, 10, 0, 0}) || len(result.Sensors) != 1 {
		t.Errorf("%+v, held out %+v", result, result.HeldOut)
	}
}

func TestEpisodesKeepAllTheWorth(t *testing.T) {
	r := oneDrone(crash(km(1), 0, 5*time.Hour, 1), crash(km(2), 99*time.Minute, 10*time.Minute, 2), crash(km(2), 9*time.Hour, time.Minute, 1))
	episodes, _ := r.split()
	worth := 0.0
	for _, episode := range episodes {
		for _, s := range episode {
			worth += s.worth
		}
	}
	if len(episodes) != 4 || worth != 5*3600+1200+60 {
		t.Errorf("%d episodes worth %v", len(episodes), worth)
	}
}

func TestASampleRepeatsAndIsCloseToTheWhole(t *testing.T) {
	r, random := oneDrone(), rand.New(rand.NewPCG(1, 2))
	for range 300 {
		r.Incidents = append(r.Incidents, crash(km(4*random.Float64()), time.Duration(random.IntN(20_000))*time.Minute, 15*time.Minute, 1))
	}
	whole := plan(t, r)
	r.Sample = 80
	sampled := plan(t, r)
	if f := sampled.Fitted; f.Sampled > f.Episodes/2 || math.Abs(f.Before-whole.Fitted.Before) > 0.08 {
		t.Errorf("the sample gives %+v, and the whole %+v", f, whole.Fitted)
	}
	r.Drones, r.Depots, r.Suggest, r.SensorBudget, r.SensorCost, r.Sample = append(r.Drones, r.Drones[0], r.Drones[0]), 2, 4, 3, 1, 20
	if once, again := plan(t, r), plan(t, r); !reflect.DeepEqual(once, again) || once.Exhaustive || once.Fitted.After <= once.Fitted.Before {
		t.Errorf("%+v, then %+v", once, again)
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	r := oneDrone(crash(km(1), 0, time.Hour, 1))
	r.Depots, r.Suggest, r.Progress = 1, 1, func(float64) { cancel() }
	if _, err := Plan(ctx, highway(t), r); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestReadSensorSites(t *testing.T) {
	want := []Site{{"a", geo.Point{Lat: 52.5, Lon: 5}, 1200}, {"sensor-2", geo.Point{Lat: 52, Lon: 5.25}, 7}}
	for _, text := range []string{
		"id,lat,lon,cost\na,52.5,5,1200\n,52,5.25,\n",
		"Masts\r\n\r\nCost;Longitude;Latitude;ID\r\n1200;5;52,5;a\r\n;;;\r\n;5,25;52\r\n",
		"lat\tlon\tid\tcost\n52.5\t5\ta\t1200\n52\t5.25",
	} {
		if got, err := ReadSensorSites([]byte(text), 7); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
	for text, fault := range map[string]string{
		"52,5":                                "no header",
		"lat,lon\n":                           "no site",
		"lat,lon\n52,5":                       "line 2: cost",
		"title\nlat,lon,cost\n52,x,1":         "line 3: lon",
		"lat,lon,cost\n95,5,1":                "not a position",
		"lat,lon,cost\n52,5,-12":              "above 0",
		"lat,lon,cost\n52,5,12,500":           "4 cells",
		"lat;lon;cost\n52;5;12.500":           "ambiguous",
		"id,lat,lon,cost\na b,52,5,1":         "letters",
		"id,lat,lon,cost\na,52,5,1\na,52,6,1": "line 3: another",
	} {
		if _, err := ReadSensorSites([]byte(text), 0); err == nil || !strings.Contains(err.Error(), fault) {
			t.Errorf("%q: got %v, want %q", text, err, fault)
		}
	}
}
