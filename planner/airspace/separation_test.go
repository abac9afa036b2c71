package airspace

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"skypatrol/planner/geo"
)

var (
	rules  = Rules{LowestM: 40, CeilingM: 120, HorizontalM: 15, VerticalM: 10, Slip: 2 * time.Second}
	origin = geo.Point{Lat: 60, Lon: 25}
)

func TestLayersStayUnderTheCeiling(t *testing.T) {
	if got := rules.Layers(); !slices.Equal(got, []float64{40, 55, 70, 85, 100, 115}) {
		t.Errorf("layers = %v", got)
	}
}

const sampleEvery = 100 * time.Millisecond

// randomFlight returns a few legs, climbs and hovers in a small box, and the same sampled closely.
func randomFlight(random *rand.Rand) (fixes, samples []Fix) {
	place := func() geo.Point {
		return origin.Add(geo.Vec{EastM: 120 * random.Float64(), NorthM: 120 * random.Float64()})
	}
	fixes = []Fix{{Point: place(), AltM: 40 * random.Float64(), Time: time.Unix(random.Int64N(10), 0)}}
	for range 3 {
		from := fixes[len(fixes)-1]
		to := from
		if random.IntN(3) > 0 {
			to.Point = place()
		}
		if random.IntN(2) > 0 {
			to.AltM = 40 * random.Float64()
		}
		steps := 150 + random.IntN(50)
		to.Time = from.Time.Add(time.Duration(steps) * sampleEvery)
		for i := range steps + 1 {
			share := float64(i) / float64(steps)
			samples = append(samples, Fix{from.Toward(to.Point, share), from.AltM + share*(to.AltM-from.AltM), from.Time.Add(time.Duration(i) * sampleEvery)})
		}
		fixes = append(fixes, to)
	}
	return fixes, samples
}

func meet(a, b []Fix, slackM float64, slack time.Duration) bool {
	for _, x := range a {
		first, _ := slices.BinarySearchFunc(b, x.Time.Add(-2*rules.Slip-slack), func(y Fix, t time.Time) int { return y.Time.Compare(t) })
		for _, y := range b[first:] {
			if y.Time.Sub(x.Time) > 2*rules.Slip+slack {
				break
			}
			if math.Abs(x.AltM-y.AltM) < rules.VerticalM+slackM && x.DistanceM(y.Point) < rules.HorizontalM+slackM {
				return true
			}
		}
	}
	return false
}

func TestConflictAgreesWithCloseSampling(t *testing.T) {
	random, conflicts := rand.New(rand.NewPCG(1, 2)), 0
	const cases = 200
	for i := range cases {
		a, samplesA := randomFlight(random)
		b, samplesB := randomFlight(random)
		if _, found := rules.Conflict(NewClaim("a", 0, a), NewClaim("b", 0, b)); found {
			conflicts++
			if !meet(samplesA, samplesB, 2.5, time.Second) {
				t.Errorf("case %d: a conflict where the drones are well apart", i)
			}
		} else if meet(samplesA, samplesB, 0, 0) {
			t.Errorf("case %d: a conflict was missed", i)
		}
	}
	if conflicts < cases/10 || conflicts > cases*9/10 {
		t.Errorf("%d conflicts in %d cases test too little of one kind", conflicts, cases)
	}
}

func TestLeavingIsClearOnlyOfWhatItLeadsAwayFrom(t *testing.T) {
	fix := func(eastM, northM, altM float64, s int64) Fix {
		return Fix{Point: origin.Add(geo.Vec{EastM: eastM, NorthM: northM}), AltM: altM, Time: time.Unix(s, 0)}
	}
	for name, test := range map[string]struct {
		flight   []Fix
		conflict bool
	}{
		"straight away":          {[]Fix{fix(-30, 0, 40, 10), fix(-30, 50, 40, 20)}, false},
		"down, from below it":    {[]Fix{fix(0, 0, 20, 10), fix(50, 0, 20, 20)}, false},
		"past it":                {[]Fix{fix(20, 40, 40, 10)}, true},
		"up through its height":  {[]Fix{fix(0, 0, 70, 10)}, true},
		"after a wait":           {[]Fix{fix(0, 0, 40, 5), fix(-30, 0, 40, 10)}, true},
		"not far enough":         {[]Fix{fix(-2, 0, 40, 2), fix(-2, 50, 40, 10)}, true},
		"away, and then back in": {[]Fix{fix(-30, 0, 40, 10), fix(0, 0, 40, 20)}, true},
	} {
		other := NewClaim("b", 0, []Fix{fix(10, 0, 45, 0), fix(10, 0, 45, 60)})
		own := NewClaim("a", 0, append([]Fix{fix(0, 0, 40, 0)}, test.flight...))
		if _, found := rules.Conflict(own, other); !found {
			t.Errorf("%s: it is clear without leave", name)
		}
		own.Leaves = true
		if _, found := rules.Conflict(own, other); found != test.conflict {
			t.Errorf("%s: conflict = %v", name, found)
		}
		if _, found := rules.Conflict(other, own); !found {
			t.Errorf("%s: its leave holds for the other too", name)
		}
	}
}
