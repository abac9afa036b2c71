package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/incident"
	"skypatrol/planner/geo"
)

func TestACSVHistoryIsRehearsed(t *testing.T) {
	near := offset(500, 0)
	path := writeIncidents(t, "crashes.csv", fmt.Sprintf("Date;N;E\n03/04/2024 08:00;%v;%v\n03/04/2024 08:05;10;10\n", near.Lat, near.Lon))
	args := []string{"rehearse", "--json", "--config", writeConfig(t, writeGrid(t), downtown, 1, ""), "--history", path, "--column", "lat=n", "--column", "lon=e"}
	if _, err := cli(t, args...); !strings.Contains(fmt.Sprint(err), "crashes.csv: line 2: Date") {
		t.Errorf("with day and month in doubt: %v", err)
	}
	out, err := cli(t, append(args, "--date-order", "dmy")...)
	check(t, err)
	var report rehearsalReport
	if check(t, json.Unmarshal([]byte(out), &report)); report.Incidents != 1 || report.Rejected != 1 || report.Fleets[0].Solver.Seen != 1 {
		t.Error(out)
	}
}

func chicagoCrashes(t *testing.T) importPreview {
	return imported[importPreview](t, sharedFile(t, "crashes/chicago_a.csv"), "--dry-run", "--timezone", "America/Chicago")
}

func TestChicagoCrashesAgreeWithAPlainSplitOfTheFile(t *testing.T) {
	text, err := os.ReadFile(sharedFile(t, "crashes/chicago_a.csv"))
	check(t, err)
	rows := strings.Split(strings.TrimSpace(string(text)), "\n")[1:]
	placed := slices.DeleteFunc(slices.Clone(rows), func(row string) bool { return strings.Split(row, ",")[1] == "" })
	read, ids := chicagoCrashes(t), map[string]bool{}
	if len(placed) != 991 || len(read.Incidents) != len(placed) || len(read.Skipped) != len(rows)-len(placed) {
		t.Fatalf("%d read and %d skipped, of %d rows with %d positions", len(read.Incidents), len(read.Skipped), len(rows), len(placed))
	}
	for i, crash := range read.Incidents {
		summerClock := crash.Start.UTC().Add(-5 * time.Hour).Format("2006-01-02T15:04:05.000")
		grave := strings.Contains(placed[i], ",FATAL,") || strings.Contains(placed[i], ",INCAPACITATING")
		if !strings.HasPrefix(placed[i], fmt.Sprintf("%s,%v,%v,", summerClock, crash.Lat, crash.Lon)) || ids[crash.ID] || crash.Kind != "accident" ||
			grave != (crash.Severity == incident.Major) || strings.Contains(placed[i], "NO INDICATION") != (crash.Severity == incident.Minor) {
			t.Errorf("%s became %+v", placed[i], crash)
		}
		ids[crash.ID] = true
	}
}

// The model has no names, so each street is a straight line between two of its junctions.
func TestChicagoCrashesLandOnTheirStreets(t *testing.T) {
	network, err := config.Network{File: sharedFile(t, "networks/ChicagoRegional_net.tntp"), EPSG: 26771, Box: []float64{-87.95, 41.62, -87.5, 42.05}}.Load()
	check(t, err)
	crashes := chicagoCrashes(t).Incidents
	for name, ends := range map[string][4]float64{
		"Cicero Avenue, Madison to Belmont":      {41.8804, -87.7451, 41.9388, -87.7468},
		"Western Avenue, Madison to Irving Park": {41.8811, -87.6864, 41.9541, -87.6884},
		"North Avenue, Cicero to Ashland":        {41.9096, -87.7460, 41.9106, -87.6677},
		"79th Street, Western to Stony Island":   {41.7500, -87.6829, 41.7516, -87.5856},
	} {
		a, b := geo.Point{Lat: ends[0], Lon: ends[1]}, geo.Point{Lat: ends[2], Lon: ends[3]}
		onStreet, lengthwise, worstM := 0, 0, 0.0
		for _, crash := range crashes {
			if _, offM := crash.OnSegment(a, b); offM > 30 {
				continue
			}
			at, _ := network.Snap(crash.Point, 450)
			_, offM := at.Point.OnSegment(a, b)
			onStreet, worstM = onStreet+1, max(worstM, offM)
			path := network.Link(at.Link).Path
			if link := path[0].To(path[len(path)-1]); math.Abs(link.Dot(a.To(b))) > 0.95*link.LengthM()*a.DistanceM(b) {
				lengthwise++
			}
		}
		// A crash at a junction may land on the cross street. The next main road is 400 m or more away.
		t.Logf("%s: %d crashes land within %.0f m of it, %d on links that run along it", name, onStreet, worstM, lengthwise)
		if onStreet < 5 || worstM > 100 || 2*lengthwise < onStreet {
			t.Errorf("%s is not where the model has it", name)
		}
	}
}
