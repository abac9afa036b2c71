package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"skypatrol/planner/geo"
)

func init() { tables = append(tables, table{"cover", bench.cover}) }

func (b bench) cover() error {
	if err := b.coverCity(); err != nil {
		return err
	}
	folder := filepath.Join(b.data, "patrols")
	reference, err := os.ReadFile(filepath.Join(folder, "reference.csv"))
	if err != nil {
		return err
	}
	fmt.Println()
	header("Problem", "Optimum", "Found", "Bound", "Time", "`--method paper`")
	for _, row := range regexp.MustCompile(`(?m)^(cover-[^,]+),([^,]+),`).FindAllStringSubmatch(string(reference), -1) {
		var runs [2]struct {
			Cost       float64
			LowerBound float64 `json:"lower_bound"`
			SolveMS    float64 `json:"solve_ms"`
		}
		problem := filepath.Join(folder, row[1]+".json")
		for i, method := range []string{"", "paper"} {
			output, _, err := b.skypatrol(&runs[i], "solve", problem, "--time-limit", "2s", "--method="+method)
			if err != nil {
				return err
			}
			if err := verify(problem, output); err != nil {
				return err
			}
		}
		ours, paper := runs[0], runs[1]
		fmt.Printf("| %s | %s | %g | %g | %.0f ms | %g in %.0f ms |\n", row[1], row[2], ours.Cost, ours.LowerBound, ours.SolveMS, paper.Cost, paper.SolveMS)
	}
	return nil
}

// coverCity plans a made-up city of the paper's size, with its flying height, street width and building heights.
func (b bench) coverCity() error {
	if err := b.writeCoverCity(); err != nil {
		return err
	}
	header("City of 100 km²", "Candidates", "Radii", "Places", "Bound", "Time", "Memory")
	for _, method := range [][2]string{{"default", ""}, {"`--method paper`", "paper"}} {
		var result struct{ Figures map[string]float64 }
		began := time.Now()
		_, peakMB, err := b.skypatrol(&result, "plan", "cover", "--config", filepath.Join(b.scratch, "cover.yaml"), "--method="+method[1],
			"--building-areas", filepath.Join(b.scratch, "cover-areas.geojson"), "--street-width", "8", "--out", filepath.Join(b.scratch, "cover.json"))
		if err != nil {
			return err
		}
		f := result.Figures
		fmt.Printf("| %s | %.0f | %.1f to %.1f m | %.0f | %.0f | %.1f s | %.0f MB |\n", method[0], f["candidate_places"],
			f["radius_least_m"], f["radius_greatest_m"], f["places"], f["places_lower_bound"], time.Since(began).Seconds(), peakMB)
	}
	return nil
}

// writeCoverCity lays out crooked streets 200 m apart, and districts of 1 km² that are taller toward the centre.
func (b bench) writeCoverCity() error {
	const blocks, blockM, districts, districtM = 50, 200, 10, 1000
	type object = map[string]any
	random, centre := rand.New(rand.NewPCG(1, 1)), geo.Point{Lat: 35.17, Lon: 33.36}
	at := func(eastM, northM float64) [2]float64 {
		p := centre.Add(geo.Vec{EastM: eastM - blocks*blockM/2, NorthM: northM - blocks*blockM/2})
		return [2]float64{p.Lon, p.Lat}
	}
	var streets [2 * (blocks + 1)][blocks + 1][2]float64
	for i := range blocks + 1 {
		for j := range blocks + 1 {
			junction := at((float64(i)+random.Float64()/2-0.25)*blockM, (float64(j)+random.Float64()/2-0.25)*blockM)
			streets[i][j], streets[blocks+1+j][i] = junction, junction
		}
	}
	byRing := [][]float64{{38, 45, 52}, {17, 24}, {10, 11.5, 13.5}, {8, 10, 11.5}, {5, 5.5, 8}}
	var areas []object
	for k := range districts * districts {
		i, j := k/districts, k%districts
		heights := byRing[max(i-districts/2, districts/2-1-i, j-districts/2, districts/2-1-j)]
		e, n := float64(i*districtM), float64(j*districtM)
		ring := [][2]float64{at(e, n), at(e+districtM, n), at(e+districtM, n+districtM), at(e, n+districtM), at(e, n)}
		areas = append(areas, object{
			"type": "Feature", "properties": object{"height_m": heights[k%len(heights)]},
			"geometry": object{"type": "Polygon", "coordinates": []any{ring}},
		})
	}
	for name, content := range map[string]object{
		"cover-roads.geojson": {"type": "MultiLineString", "coordinates": streets},
		"cover-areas.geojson": {"type": "FeatureCollection", "features": areas},
		"cover.yaml": {
			"network":  object{"file": "cover-roads.geojson", "corridor_m": 200},
			"airspace": object{"lowest_m": 500, "ceiling_m": 500},
			"fleet":    object{"footprint_m": 700},
			"depots":   []object{{"id": "centre", "lat": centre.Lat, "lon": centre.Lon}},
			"drones":   []object{{"id": "d1", "system_id": 1, "model": "md4-1000", "depot": "centre"}},
		},
	} {
		text, err := json.Marshal(content)
		if err == nil {
			err = os.WriteFile(filepath.Join(b.scratch, name), text, 0o600)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
