// Package linkcheck makes small random cases for "plan links" and solves them by exhaustive
// search. It shares no code with the planner: it flies every candidate with City.Fly.
package linkcheck

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"skypatrol/control/config"
	"skypatrol/control/incident"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/planner/road"
)

const watchMPS = 5

// Case is a random network with a history and a mixed fleet of two.
type Case struct {
	// Args is the command line that plans it.
	Args   []string
	weight float64
	city   patrol.City
	rated  []ratedLink
}

type ratedLink struct {
	a, b  geo.Point
	value float64
}

// Write makes a case with up to twelve rated links, and writes its files into folder.
func Write(folder string, seed uint64, ratedLinks int) (*Case, error) {
	random := rand.New(rand.NewPCG(seed, uint64(ratedLinks)))
	nodes, links := randomNetwork(random)
	c := &Case{weight: min(1, 0.52+0.6*random.Float64()), rated: links[:ratedLinks]}
	var lines [][2][2]float64
	var history []map[string]any
	for i := range links {
		link := &links[i]
		lines = append(lines, [2][2]float64{{link.a.Lon, link.a.Lat}, {link.b.Lon, link.b.Lat}})
		for count := 1 + random.IntN(3); i < ratedLinks && count > 0; count-- {
			severity := []incident.Severity{incident.Minor, incident.Moderate, incident.Major}[random.IntN(3)]
			at := link.a.Toward(link.b, 0.3+0.4*random.Float64())
			link.value += severity.Weight()
			history = append(history, map[string]any{"id": fmt.Sprint(len(history)), "lat": at.Lat, "lon": at.Lon, "severity": severity, "start": "2025-01-01T08:00:00Z"})
		}
	}
	random.Shuffle(len(nodes), func(a, b int) { nodes[a], nodes[b] = nodes[b], nodes[a] })
	depot := func(id string, node geo.Point) map[string]any {
		return map[string]any{"id": id, "lat": node.Lat + 0.0002, "lon": node.Lon}
	}
	settings := map[string]any{
		"network": map[string]any{"file": "roads.geojson"},
		"depots":  []any{depot("a", nodes[0]), depot("b", nodes[1])},
		"models": []any{
			map[string]any{"name": "fast", "cruise_mps": 12, "endurance": fmt.Sprint(480+random.IntN(420), "s")},
			map[string]any{"name": "slow", "cruise_mps": 9, "endurance": fmt.Sprint(480+random.IntN(420), "s")},
		},
		"drones": []any{
			map[string]any{"id": "d1", "system_id": 1, "model": "fast", "depot": "a"},
			map[string]any{"id": "d2", "system_id": 2, "model": "slow", "depot": "b"},
		},
	}
	in := func(name string) string { return filepath.Join(folder, name) }
	if err := errors.Join(writeJSON(in("city.yaml"), settings), writeJSON(in("history.json"), history),
		writeJSON(in("roads.geojson"), map[string]any{"type": "MultiLineString", "coordinates": lines})); err != nil {
		return nil, err
	}
	c.Args = []string{
		"plan", "links", "--config", in("city.yaml"), "--history", in("history.json"), "--out", in("links.json"),
		"--weight", fmt.Sprint(c.weight), "--watch-speed", fmt.Sprint(watchMPS),
	}
	return c, c.load(in("city.yaml"))
}

// randomNetwork returns a shaken grid of 4 by 4 junctions, with a few of its links missing and the rest in random order.
func randomNetwork(random *rand.Rand) (nodes []geo.Point, links []ratedLink) {
	const side, spacingDeg, missing = 4, 0.003, 4
	for i := range side * side {
		shaken := func(index int) float64 { return math.Round((float64(index)+0.5*random.Float64())*spacingDeg*1e6) / 1e6 }
		nodes = append(nodes, geo.Point{Lat: 10 + shaken(i/side), Lon: 5 + shaken(i%side)})
		if i%side > 0 {
			links = append(links, ratedLink{a: nodes[i-1], b: nodes[i]})
		}
		if i >= side {
			links = append(links, ratedLink{a: nodes[i-side], b: nodes[i]})
		}
	}
	random.Shuffle(len(links), func(a, b int) { links[a], links[b] = links[b], links[a] })
	return nodes, links[missing:]
}

func writeJSON(path string, document any) error {
	text, err := json.Marshal(document)
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o600)
}

func (c *Case) load(path string) error {
	cfg, err := config.Load(path)
	if err != nil {
		return err
	}
	file, err := os.Open(cfg.Network.File)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	network, err := road.Read(file)
	if err == nil {
		c.city = cfg.PatrolCity(network)
	}
	return err
}
