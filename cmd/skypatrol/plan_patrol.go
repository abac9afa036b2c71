package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"
	"github.com/spf13/cobra"

	"skypatrol/cmd/skypatrol/internal/chart"
	"skypatrol/control/config"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/planner/road"
)

// patrolPlanning is what the command of every patrol method shares: its city in, and its files out.
type patrolPlanning struct {
	cmd      *cobra.Command
	loadCity func() (config.Config, *road.Network, error)
	out      string
	altM     float64
	// cfg is set by city.
	cfg config.Config
}

// planFlags adds --config, --out and --height.
func planFlags(cmd *cobra.Command) *patrolPlanning {
	p := &patrolPlanning{cmd: cmd, loadCity: cityFlag(cmd)}
	cmd.Flags().StringVarP(&p.out, "out", "o", cmd.Name()+".json", "the patrol file; the other files are named after it")
	cmd.Flags().Float64Var(&p.altM, "height", 0, "the flying height in metres (default: the highest layer)")
	return p
}

func (p *patrolPlanning) city() (patrol.City, error) {
	cfg, network, err := p.loadCity()
	if err != nil {
		return patrol.City{}, err
	}
	p.cfg = cfg
	city := cfg.PatrolCity(network)
	if p.cmd.Flags().Changed("height") {
		if !(p.altM >= cfg.Airspace.LowestM && p.altM <= city.AltM) {
			return city, fmt.Errorf("--height: must be from the lowest layer, %g m, to the highest, %g m", cfg.Airspace.LowestM, city.AltM)
		}
		city = cfg.PatrolCityAt(network, p.altM)
	}
	return city, nil
}

// sideFile is a further file of a method's own. Its suffix replaces the patrol file's extension.
type sideFile struct {
	suffix string
	write  func(io.Writer) error
}

type planResult struct {
	Method    string             `json:"method"`
	Files     []string           `json:"files"`
	Flights   int                `json:"flights"`
	LengthKm  float64            `json:"length_km"`
	FlyingS   float64            `json:"flying_s"`
	Figures   map[string]float64 `json:"figures"`
	Unreached []patrol.Unreached `json:"unreached"`
	// Details is whatever else the method has to say.
	Details any `json:"details,omitempty"`
}

// finish writes the patrol file, its GeoJSON and its map, and prints the result. If details
// is a fmt.Stringer, people see that text; it may have tab-separated cells.
func (p *patrolPlanning) finish(city patrol.City, plan patrol.Patrol, details any, more ...sideFile) error {
	plan.Format, plan.Method = patrol.Format, p.cmd.Name()
	plan.Flights, plan.Unreached = append([]patrol.Flight{}, plan.Flights...), append([]patrol.Unreached{}, plan.Unreached...)
	result := planResult{Method: plan.Method, Flights: len(plan.Flights), Figures: plan.Figures, Unreached: plan.Unreached, Details: details}
	for _, flight := range plan.Flights {
		result.LengthKm += geo.LengthM(flight.Sortie.Path()) / 1000
		result.FlyingS += flight.Sortie.DurationS()
	}
	files := append([]sideFile{
		{".json", func(w io.Writer) error { return json.NewEncoder(w).Encode(plan) }},
		{".geojson", func(w io.Writer) error { return json.NewEncoder(w).Encode(patrolFeatures(plan)) }},
		{".png", func(w io.Writer) error { return chart.Map(w, city, plan) }},
	}, more...)
	for _, file := range files {
		var content bytes.Buffer
		path := strings.TrimSuffix(p.out, ".json") + file.suffix
		if isSameFile(path, p.cfg.Network.File) {
			return fmt.Errorf("%s is the road network; choose another --out", path)
		}
		if err := file.write(&content); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		if err := os.WriteFile(path, content.Bytes(), 0o644); err != nil {
			return err
		}
		result.Files = append(result.Files, path)
	}
	return printResult(p.cmd, result, result.print)
}

func isSameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

func (r planResult) print(w io.Writer) {
	if text, forPeople := r.Details.(fmt.Stringer); forPeople {
		fmt.Fprintln(w, text)
	}
	fmt.Fprintf(w, "flights\t%d\nlength_km\t%.1f\nflying time\t%v\n", r.Flights, r.LengthKm, time.Duration(r.FlyingS)*time.Second)
	for _, name := range slices.Sorted(maps.Keys(r.Figures)) {
		fmt.Fprintf(w, "%s\t%.6g\n", name, r.Figures[name])
	}
	const mostShown = 20
	for _, target := range r.Unreached[:min(len(r.Unreached), mostShown)] {
		printRow(w, "unreached", fmt.Sprintf("%s (%.5f, %.5f): %s", target.Name, target.Lat, target.Lon, target.Reason))
	}
	if len(r.Unreached) > mostShown {
		printRow(w, "unreached", fmt.Sprintf("%d more, all named in %s", len(r.Unreached)-mostShown, r.Files[0]))
	}
	printRow(w, "files", strings.Join(r.Files, ", "))
}

func patrolFeatures(plan patrol.Patrol) *geojson.FeatureCollection {
	features := geojson.NewFeatureCollection()
	add := func(path []geo.Point, properties geojson.Properties) {
		var line orb.LineString
		for _, point := range path {
			line = append(line, orb.Point{point.Lon, point.Lat})
		}
		feature := geojson.NewFeature(line)
		if feature.Properties = properties; len(line) == 1 {
			feature.Geometry = line[0]
		}
		features.Append(feature)
	}
	for i, flight := range plan.Flights {
		add(flight.Sortie.Path(), geojson.Properties{"kind": "flight", "flight": i + 1, "drone": flight.Drone, "duration_s": flight.Sortie.DurationS()})
		for _, task := range flight.Tasks {
			add(task.Path, geojson.Properties{"kind": "task", "flight": i + 1, "name": task.Name})
		}
	}
	for _, target := range plan.Unreached {
		add([]geo.Point{target.Point}, geojson.Properties{"kind": "unreached", "name": target.Name, "reason": target.Reason})
	}
	var car []geo.Point
	for _, point := range plan.Car {
		car = append(car, point.Point)
	}
	if car != nil {
		add(car, geojson.Properties{"kind": "car"})
	}
	return features
}
