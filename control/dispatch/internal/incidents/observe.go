package incidents

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/incident"
	"skypatrol/planner/geo"
)

const (
	creditEvery = time.Second
	// longestCredit is the most that one position earns. A longer gap in telemetry is not counted as observed.
	longestCredit = 3 * time.Second
	// saveEvery bounds what a crash can lose of the observed time.
	saveEvery = 15 * time.Second
)

// Camera is where a drone's camera was at a moment.
type Camera struct {
	geo.Point
	At time.Time
	// Event names the drone and its sortie.
	Event alerts.Event
}

// Tick credits the incidents and roads with what the cameras see, once a second, and ends the incidents that have cleared.
func (b *Book) Tick(now time.Time, aloft func() []Camera) {
	last := b.creditedAt
	if now.Sub(last) < creditEvery {
		return
	}
	b.creditedAt = now
	cameras := slices.DeleteFunc(aloft(), func(c Camera) bool { return now.Sub(c.At) > longestCredit && (last.IsZero() || !c.At.After(last)) })
	for _, camera := range cameras {
		b.Roads.Look(camera.Point, now)
	}
	if now.Sub(b.roadsSavedAt) >= b.cfg.Scaled(time.Minute) {
		b.saveRoads(now)
	}
	spanS := min(now.Sub(last), max(longestCredit, b.cfg.Scaled(250*time.Millisecond))).Seconds()
	b.Open = slices.DeleteFunc(b.Open, func(in *Incident) bool {
		if now.Before(in.Impact.End()) {
			b.credit(now, in, cameras, spanS)
			return false
		}
		b.end(now, in, Expired)
		b.log.Emit(now, in.event("incident.expired"), "%s has cleared, observed for %.0f s", in.Report.Key, in.ObservedS)
		b.replan.Request(now)
		return true
	})
}

func (b *Book) credit(now time.Time, in *Incident, cameras []Camera, spanS float64) {
	in.WatchedBy = ""
	for i, spot := range cmp.Or(in.Primary, in).Impact.Spots {
		if !spot.ActiveAt(now) {
			continue
		}
		seenBy := slices.IndexFunc(cameras, func(c Camera) bool { return b.Sees(c.Point, spot.Point) })
		if seenBy < 0 {
			continue
		}
		event, isScene := cameras[seenBy].Event, i == 0
		if in.AreaObservedS += spanS; isScene {
			in.WatchedBy, in.ObservedS = event.Drone, in.ObservedS+spanS
		}
		if isScene && in.FirstSeen.IsZero() {
			in.FirstSeen, in.savedAt = now, time.Time{}
			event.Kind, event.Source, event.ID = "incident.sighted", in.Report.Source, in.Report.ID
			b.log.Emit(now, event, "%s is over %s, %v after it began", event.Drone, in.Report.Key, now.Sub(in.Start).Round(time.Second))
		}
		if now.Sub(in.savedAt) >= b.cfg.Scaled(saveEvery) {
			b.save(now, in)
		}
		return
	}
}

// Sees reports whether a camera at one point has another in its footprint.
func (b *Book) Sees(from, spot geo.Point) bool {
	return assign.Sees(from, spot, b.cfg.Fleet.FootprintM)
}

// SeenOn returns the open incidents that a visit would see some part of.
func (b *Book) SeenOn(visit assign.Visit) (seen []*Incident) {
	for _, in := range b.Open {
		if slices.ContainsFunc(in.Impact.Spots, func(spot incident.Spot) bool {
			return b.Sees(visit.Point, spot.Point) && spot.From.Before(visit.Until) && spot.Until.After(visit.From)
		}) {
			seen = append(seen, in)
		}
	}
	return seen
}

// Checkpoint stores the observed times and the roads seen, which are otherwise stored only now and then.
func (b *Book) Checkpoint(now time.Time) {
	b.saveRoads(now)
	for _, in := range b.Open {
		if in.AreaObservedS > 0 {
			b.save(now, in)
		}
	}
}

func (b *Book) saveRoads(now time.Time) {
	b.roadsSavedAt = now
	for _, chunk := range b.Roads.Changes() {
		b.log.Save(record.KindRoads, strconv.Itoa(chunk.Index), chunk)
	}
}
