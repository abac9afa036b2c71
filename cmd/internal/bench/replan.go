package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	"skypatrol/planner/spacetime"
)

const (
	changes   = 200
	replanGap = 0.01
)

// replan times a stream of single changes to a problem: warm, cold, and warm on a network with ten times the nodes.
func (b bench) replan() error {
	text, err := os.ReadFile(filepath.Join(b.data, "incident-routing", "regional-20x100.json"))
	if err != nil {
		return err
	}
	problem, err := spacetime.ParseProblem(text)
	if err != nil {
		return err
	}
	stream := changer{Problem: problem, random: rand.New(rand.NewPCG(1, 1))}
	denseLinks := withSideStreets(problem.Links)
	var warm, dense spacetime.Solver
	var tookMS [3][]float64
	for change := range changes + 1 {
		onDense := stream.Problem
		onDense.Links = denseLinks
		for i, run := range []struct {
			solver  *spacetime.Solver
			problem spacetime.Problem
		}{{new(spacetime.Solver), stream.Problem}, {&dense, onDense}, {&warm, stream.Problem}} {
			began := time.Now()
			if stream.last, err = run.solver.Solve(context.Background(), run.problem, spacetime.Options{Gap: replanGap}); err != nil {
				return err
			}
			if stream.last.Gap() > replanGap {
				return fmt.Errorf("change %d stopped at a gap of %.3f", change, stream.last.Gap())
			}
			if change > 0 {
				tookMS[i] = append(tookMS[i], time.Since(began).Seconds()*1000)
			}
		}
		stream.change()
	}
	itself := func(ms float64) float64 { return ms }
	coldMS, denseMS, warmMS := median(tookMS[0], itself), median(tookMS[1], itself), median(tookMS[2], itself)
	header("Replan to a gap of 1 %", "Median", "Against warm")
	fmt.Printf("| warm | %.1f ms | |\n| cold | %.1f ms | %.1f times |\n", warmMS, coldMS, coldMS/warmMS)
	fmt.Printf("| warm, ten times the road nodes | %.1f ms | %.2f times |\n", denseMS, denseMS/warmMS)
	return nil
}

// withSideStreets gives every node three dead ends of three nodes each, so the new nodes lie within the drones' reach.
func withSideStreets(links []spacetime.Link) []spacetime.Link {
	const apart = 10_000_000
	dense, done := slices.Clone(links), map[int]bool{}
	for _, link := range links {
		for i := 1; i <= 9 && !done[link.From]; i++ {
			inner, outer := link.From+(i-1)*apart, link.From+i*apart
			if i%3 == 1 {
				inner = link.From
			}
			dense = append(dense, spacetime.Link{From: inner, To: outer, Steps: 1}, spacetime.Link{From: outer, To: inner, Steps: 1})
		}
		done[link.From] = true
	}
	return dense
}

// changer makes one change at a time, of each kind that the daemon meets.
type changer struct {
	spacetime.Problem
	random *rand.Rand
	last   spacetime.Solution
	closed []spacetime.Incident
	lost   []spacetime.Drone
	now    int
}

func (c *changer) change() {
	i, d := c.random.IntN(len(c.Incidents)), c.random.IntN(len(c.Drones))
	switch draw := c.random.IntN(10); {
	case draw < 2:
		c.Incidents[i].Cost = float64(1 + (int(c.Incidents[i].Cost)+c.random.IntN(4))%5)
	case draw < 7 && len(c.closed) < 5:
		c.closed = append(c.closed, c.Incidents[i])
		c.Incidents = slices.Delete(c.Incidents, i, i+1)
	case draw < 7:
		c.Incidents, c.closed = append(c.Incidents, c.closed[0]), c.closed[1:]
	case draw == 7 && len(c.lost) > 0:
		c.lost[0].Airborne, c.lost[0].Origin, c.lost[0].Earliest = false, c.lost[0].Destination, c.now
		c.Drones, c.lost = append(c.Drones, c.lost[0]), nil
	case draw == 7:
		c.lost = append(c.lost, c.Drones[d])
		c.Drones = slices.Delete(c.Drones, d, d+1)
	case draw == 8:
		c.Drones[d].Earliest += 2
		c.Drones[d].Latest += 2
	default:
		c.advance()
	}
}

// advance lets a step pass: each drone that is under way moves on to the next vertex of its route.
func (c *changer) advance() {
	c.now++
	for i := range c.Drones {
		drone := &c.Drones[i]
		r := slices.IndexFunc(c.last.Routes, func(route spacetime.Route) bool { return route.Drone == drone.ID })
		if r < 0 || c.last.Routes[r].Path[0].Step >= c.now {
			drone.Earliest = max(drone.Earliest, c.now)
			continue
		}
		path := c.last.Routes[r].Path
		next := slices.IndexFunc(path, func(v spacetime.Vertex) bool { return v.Step >= c.now })
		if next < 0 {
			drone.Airborne, drone.Origin, drone.Earliest = false, drone.Destination, c.now
			continue
		}
		drone.Airborne, drone.Origin, drone.Earliest = true, path[next].Node, path[next].Step
		drone.Endurance -= path[next].Step - path[0].Step
	}
}
