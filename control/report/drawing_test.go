package report

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

// grid returns a town with that many streets each way, 200 m apart.
func grid(t testing.TB, corner geo.Point, streets int) *road.Network {
	t.Helper()
	roads := make([]road.Road, 2*streets)
	for a := range streets {
		for b := range streets {
			crossing := corner.Add(geo.Vec{EastM: 200 * float64(a), NorthM: 200 * float64(b)})
			roads[a].Path, roads[streets+b].Path = append(roads[a].Path, crossing), append(roads[streets+b].Path, crossing)
		}
	}
	network, err := road.New(roads)
	check(t, err)
	return network
}

// busyShift is eight hours of wandering, noisy sorties of 20 minutes each, on 79,600 links.
func busyShift(t testing.TB, sorties int) Data {
	random := rand.New(rand.NewPCG(1, 2))
	d := Data{From: morning, Until: minute(480), Network: grid(t, pad, 200)}
	for i := range sorties {
		s := eastward("s"+strconv.Itoa(i), minute(460*random.Float64()), 1200)
		at, heading := pad.Add(geo.Vec{EastM: 40000 * random.Float64(), NorthM: 40000 * random.Float64()}), geo.Vec{}
		s.Planned = nil
		for j := range s.Samples {
			if j%40 == 0 {
				s.Planned, heading = append(s.Planned, at), geo.Vec{EastM: random.NormFloat64(), NorthM: random.NormFloat64()}.Scale(8)
			}
			at = at.Add(heading)
			s.Samples[j].Point, s.Samples[j].CrossTrackM, s.Samples[j].SlipS = at, 3*random.Float64(), random.NormFloat64()
		}
		d.Sorties = append(d.Sorties, s)
		d.Incidents = append(d.Incidents, dispatch.IncidentView{Point: at, Start: s.Launched, Ended: s.Ended})
	}
	return d
}

func TestABusyShiftStaysSmallAndKeepsItsPeak(t *testing.T) {
	d := busyShift(t, 300)
	d.Sorties[123].Samples[457].CrossTrackM = 88.8
	page := render(t, "html", d)
	if len(page) > 3<<20 {
		t.Errorf("the page has %d bytes", len(page))
	}
	wantAll(t, page, "0 to 88.8")
}

func TestEveryColumnKeepsItsExtremesInTimeOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	samples := eastward("s1", morning, 999).Samples
	values := make([]float64, len(samples))
	for i := range samples {
		values[i] = math.Round(3 * random.NormFloat64())
		samples[i].CrossTrackM = values[i]
	}
	line := quantities[0].lines(samples, timeAxis{morning, minute(20), 10 * time.Second})[0]
	for i := 0; i < 100; i++ {
		a, b, column := line[2*i], line[2*i+1], values[10*i:10*i+10]
		if a.X > b.X || min(a.Y, b.Y) != slices.Min(column) || max(a.Y, b.Y) != slices.Max(column) {
			t.Errorf("%v is drawn as %v, %v", column, a, b)
		}
	}
}

func TestALostLinkBreaksAPlotsLine(t *testing.T) {
	samples := slices.Delete(eastward("s1", morning, 300).Samples, 100, 160)
	if lines := quantities[1].lines(samples, timeAxis{morning, minute(5), time.Second}); len(lines) != 2 {
		t.Errorf("%d lines, want 2", len(lines))
	}
}

func TestAThinnedTrackStaysNearEverySample(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	samples := eastward("s1", morning, 400).Samples
	for i := range samples {
		samples[i].Point = samples[i].Add(geo.Vec{NorthM: 0.4 * random.NormFloat64()})
	}
	kept := thinTrack(samples)
	if len(kept) > len(samples)/2 {
		t.Errorf("%d of %d samples were kept", len(kept), len(samples))
	}
	for _, s := range samples {
		nearestM := math.Inf(1)
		for i := 1; i < len(kept); i++ {
			_, offM := s.OnSegment(kept[i-1].Point, kept[i].Point)
			nearestM = min(nearestM, offM)
		}
		if nearestM > 1.01*shiftToleranceM {
			t.Errorf("a sample is %.2f m from the line", nearestM)
		}
	}
}

func TestTheScaleBarIsTrueAndFarRoadsAreLeftOut(t *testing.T) {
	// 4,320 m fill the 864 pixels between the margins.
	d := Data{Sorties: []Sortie{eastward("s1", morning, 432)}, Network: grid(t, east(9000), 5)}
	if m := d.drawMap(); m.Scale != "500 m" || m.ScalePixels != 100 || m.Planned.String() != "M48 280l864 0" || len(m.MinorRoads) > 0 {
		t.Errorf("scale %s in %v pixels, plan %s, roads %s", m.Scale, m.ScalePixels, m.Planned, m.MinorRoads)
	}
	if d.Network = grid(t, pad, 5); len(d.drawMap().MinorRoads) == 0 {
		t.Error("the roads beneath the flight are missing")
	}
}

func BenchmarkBusyShift(b *testing.B) {
	d := busyShift(b, 500)
	for _, format := range formats {
		b.Run(format, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(len(render(b, format, d)))/1e6, "MB")
			}
		})
	}
}
