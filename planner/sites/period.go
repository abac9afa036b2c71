package sites

import (
	"context"
	"slices"
)

// period is a part of the history. Sensors are judged on all of it, which is cheap, and drones on a sample.
type period struct {
	// worth and sensed are by sight.
	worth  []float64
	sensed []bool
	// sees has the sights of each sensor site.
	sees   [][]int
	sample []*episode
}

// replay is what one layout observes of a period.
type replay struct {
	sensed   []bool
	outcomes []outcome
	// rate is what the drones see of the sample, as a share of what the sensors leave of it.
	rate float64
	// scale turns worth in the sample into worth in the period.
	scale      float64
	share, gap float64
}

func (p *period) replay(ctx context.Context, l layout) (replay, error) {
	r := replay{sensed: p.sensedWith(l.sensors), outcomes: make([]outcome, len(p.sample))}
	err := inParallel(ctx, len(p.sample), func(i int) (err error) {
		r.outcomes[i], err = p.sample[i].fly(ctx, l.homes, r.sensed)
		return err
	})
	if err != nil {
		return replay{}, err
	}
	var total, left, sampleLeft, seen, gap float64
	for sight, worth := range p.worth {
		if total += worth; !r.sensed[sight] {
			left += worth
		}
	}
	for i, e := range p.sample {
		gap += r.outcomes[i].gap
		for j, worth := range r.outcomes[i].seen {
			if seen += worth; !r.sensed[e.firstSight+j] {
				sampleLeft += p.worth[e.firstSight+j]
			}
		}
	}
	if sampleLeft > 0 {
		r.rate, r.scale = seen/sampleLeft, left/sampleLeft
	}
	r.share, r.gap = (total-left+r.rate*left)/total, gap*r.scale/total
	return r, nil
}

func (p *period) sensedWith(sensors []int) []bool {
	sensed := slices.Clone(p.sensed)
	for _, site := range sensors {
		for _, sight := range p.sees[site] {
			sensed[sight] = true
		}
	}
	return sensed
}

// missed returns what a sensor over each sight would add, if the drones lost the given share of what they
// see there. They are taken to see the average, and the sample corrects that where they do better or worse.
func (p *period) missed(r replay, lost float64) []float64 {
	missed := make([]float64, len(p.worth))
	for sight, worth := range p.worth {
		missed[sight] = worth * (1 - lost*r.rate)
	}
	for i, e := range p.sample {
		for j, seen := range r.outcomes[i].seen {
			sight := e.firstSight + j
			missed[sight] += lost * r.scale * (r.rate*p.worth[sight] - seen)
		}
	}
	return missed
}

// inReach is what drones would see from some depots if there were no end of them: a quick guide to what to try.
func (p *period) inReach(depots []int, sensed []bool) float64 {
	worth := 0.0
	for _, e := range p.sample {
		for _, c := range e.open(depots, sensed[e.firstSight:]) {
			worth += c.cost * float64(c.Last-c.First+1)
		}
	}
	return worth
}
