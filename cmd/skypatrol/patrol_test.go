package main

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/planner/geo"
)

// TestPlannedPatrolsAreFlown takes some minutes, so it runs only with SKYPATROL_LONG set.
func TestPlannedPatrolsAreFlown(t *testing.T) {
	if os.Getenv("SKYPATROL_LONG") == "" {
		t.Skip("set SKYPATROL_LONG=1 to fly each method's patrol of Helsinki")
	}
	t.Parallel()
	for _, method := range [][]string{{"tours"}, {"cruise"}, {"links"}, {"escort"}} {
		t.Run(method[0], func(t *testing.T) {
			t.Parallel()
			flyPatrol(t, writeConfig(t, sharedFile(t, "networks/helsinki.osm.pbf"), geo.Point{Lat: 60.1750, Lon: 24.9450}, 3, "dispatch: auto"), method...)
		})
	}
}

func flyPatrol(t *testing.T, config string, method ...string) {
	file := filepath.Join(t.TempDir(), "patrol.json")
	_, err := cli(t, append(append([]string{"plan"}, method...), "--config", config, "--out", file)...)
	check(t, err)
	daemon := serve(t, config)
	if method[0] == "escort" {
		daemon.simulate("--patrol", file)
	} else {
		daemon.simulate()
	}
	_, err = cli(t, "patrol", "launch", file, "--url", daemon.HTTP)
	check(t, err)
	var view dispatch.PatrolView
	for view.State != "done" {
		flown := view.TasksFlown
		eventually(t, "another task to be flown", func() bool {
			var list patrolList
			daemon.get("/api/v1/patrols", &list)
			if view = list.Patrols[0]; view.CarTo.Valid() && daemon.drone(0).DistanceM(view.CarTo) < 5 {
				_, _ = cli(t, "patrol", "ready", view.ID, "--url", daemon.HTTP) // it is refused until the drone is ready
			}
			return view.TasksFlown > flown || view.State == "done"
		})
	}
	for _, sortie := range daemon.sorties() {
		eventually(t, "the landing", func() bool { return daemon.sortie(sortie.ID).Ended.After(sortie.Created) })
		sortie = daemon.sortie(sortie.ID)
		t.Logf("%s %s: planned %.0f m, flown %.0f m, cross-track RMS %.2f m", sortie.ID, sortie.State, sortie.PlannedM, sortie.FlownM, sortie.CrossTrackRMSM)
	}
	if t.Logf("%d of %d tasks flown", view.TasksFlown, view.Tasks); view.TasksFlown != view.Tasks {
		t.Errorf("%+v", view)
	}
}

func TestLinksPatrolIsFlownOnAGeneratedCity(t *testing.T) {
	t.Parallel()
	network := filepath.Join(t.TempDir(), "corner.geojson")
	check(t, os.WriteFile(network, []byte(`{"type": "MultiLineString", "coordinates": [[[5, 52], [5.005, 52]], [[5.005, 52], [5.005, 52.003]]]}`), 0o600))
	flyPatrol(t, writeConfig(t, network, downtown, 1, "dispatch: auto"), "links")
}

func TestTimeOfDayMeansTheNextOne(t *testing.T) {
	now := time.Date(2030, 1, 1, 8, 0, 0, 0, time.UTC)
	for text, want := range map[string]time.Time{"07:00": now.Add(23 * time.Hour), "09:30": now.Add(90 * time.Minute), "2030-01-01T08:00:00Z": now} {
		if got, err := parseStart(text, now); err != nil || !got.Equal(want) {
			t.Errorf("%s: %v, %v", text, got, err)
		}
	}
}
