package main

import (
	"context"
	"flag"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"skypatrol/control/dispatch"
)

var (
	town       = city{streets: 61, columns: 2, rows: 2, drones: 20, open: 100}
	metropolis = city{streets: 161, columns: 5, rows: 5, drones: 250, open: 500}
)

var streamFor = flag.Duration("stream", 2*time.Minute, "how long major incidents arrive in the daemon's tables")

func init() {
	tables = append(tables,
		table{"daemon", func(b bench) error { return b.underLoad(town, time.Second) }},
		table{"daemon-large", func(b bench) error { return b.underLoad(metropolis, 200*time.Millisecond) }},
		table{"daemon-burst", bench.burst},
		table{"daemon-day", bench.day})
}

const (
	// climbFor takes the fleet from its pads, which it leaves in turn, to its layers. No course changes during a climb.
	climbFor = 75 * time.Second
	// majorLasts is when each major incident is closed again, which keeps the load level.
	majorLasts = 4 * time.Second
)

// underLoad times major incidents that arrive while lesser ones keep the fleet busy.
func (b bench) underLoad(c city, every time.Duration) error {
	var s site
	defer s.close()
	if err := s.open(b, c); err != nil {
		return err
	}
	if _, err := s.awaitFleet(); err != nil {
		return err
	}
	watch, err := s.watch()
	if err != nil {
		return err
	}
	for i := range c.open {
		if err := s.nats.Publish(benchSubject, s.incident("lesser"+strconv.Itoa(i), [...]string{"minor", "minor", "moderate"}[i%3])); err != nil {
			return err
		}
	}
	time.Sleep(climbFor)
	if err := watch.stream(every); err != nil {
		return err
	}
	flying, err := s.awaitFleet()
	if err != nil {
		return err
	}
	var figures [4]float64
	for i, name := range []string{"frames_total", "frames_dropped_total", "replan_seconds_sum", "replan_seconds_count"} {
		if figures[i], err = s.metric("skypatrol_" + name); err != nil {
			return err
		}
	}
	s.close()
	samples, err := watch.samples()
	if err != nil {
		return err
	}
	fmt.Printf("%d drones, %d in the air, %d lesser incidents open. %.0f of %.0f frames dropped, %.0f ms a replan, %.0f MB at the peak, %.0f s of CPU.\n\n",
		c.drones, flying, c.open, figures[1], figures[0], 1000*figures[2]/figures[3], peakMBOf(s.serve.ProcessState),
		(s.serve.ProcessState.UserTime() + s.serve.ProcessState.SystemTime()).Seconds())
	stored, confirmed := func(x *sample) time.Time { return x.stored }, func(x *sample) time.Time { return x.confirmed }
	header("Major incidents", "Samples", "Stored on board: median, 99 %, worst", "Confirmed")
	for _, outcome := range []string{diverted, attended, launched, unserved, "all"} {
		group := slices.DeleteFunc(slices.Clone(samples), func(x *sample) bool { return outcome != "all" && x.outcome != outcome })
		if len(group) > 0 {
			fmt.Printf("| %s | %d | %s | %s |\n", outcome, len(group), spread(group, stored), spread(group, confirmed))
		}
	}
	if launches := watch.launches(); len(launches) > 0 {
		fmt.Printf("\nAll %d launches, from the order to its confirmation: %s.\n", len(launches), spread(launches, confirmed))
	}
	return nil
}

// spread gives the median, the 99th percentile by nearest rank and the worst of the time from publishing to a moment.
func spread(samples []*sample, moment func(*sample) time.Time) string {
	var ms []float64
	for _, x := range samples {
		if at := moment(x); at.IsZero() {
			ms = append(ms, math.Inf(1))
		} else {
			ms = append(ms, 1000*at.Sub(x.published).Seconds())
		}
	}
	slices.Sort(ms)
	rank := func(share float64) string {
		if value := ms[int(math.Ceil(share*float64(len(ms))))-1]; !math.IsInf(value, 1) {
			return fmt.Sprintf("%.0f ms", value)
		}
		return "never"
	}
	return rank(0.5) + ", " + rank(0.99) + ", " + rank(1)
}

// awaitFleet waits until every drone is linked and none on the ground has a fault, and counts those in the air.
func (s *site) awaitFleet() (flying int, err error) {
	for giveUp := time.Now().Add(30 * time.Second); time.Now().Before(giveUp); time.Sleep(200 * time.Millisecond) {
		var fleet struct{ Drones []dispatch.DroneView }
		if err := s.getJSON("/api/v1/drones", &fleet); err != nil {
			return 0, err
		}
		if !slices.ContainsFunc(fleet.Drones, func(d dispatch.DroneView) bool { return !d.Linked || !d.Armed && len(d.Faults) > 0 }) {
			return len(slices.DeleteFunc(fleet.Drones, func(d dispatch.DroneView) bool { return !d.Armed })), nil
		}
	}
	return 0, fmt.Errorf("the %d drones are not all ready", s.drones)
}

// burst publishes incidents as fast as the stream takes them, and then looks for each in the daemon's list.
func (b bench) burst() error {
	const count = 10000
	var s site
	defer s.close()
	if err := s.open(b, town); err != nil {
		return err
	}
	if _, err := s.awaitFleet(); err != nil {
		return err
	}
	js, err := jetstream.New(s.nats, jetstream.WithPublishAsyncMaxPending(count))
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Minute)
	defer cancel()
	began, missing := time.Now(), map[string]bool{}
	acks := make([]jetstream.PubAckFuture, count)
	for i := range acks {
		id := "burst" + strconv.Itoa(i)
		missing[id] = true
		if acks[i], err = js.PublishAsync(benchSubject, s.incident(id, [...]string{"minor", "moderate", "major"}[i%3])); err != nil {
			return err
		}
	}
	for _, ack := range acks {
		select {
		case <-ack.Ok():
		case err := <-ack.Err():
			return err
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	ackedS := time.Since(began).Seconds()
	for ; len(missing) > 0 && ctx.Err() == nil; time.Sleep(2 * time.Second) {
		var list struct{ Incidents []struct{ ID string } }
		if err := s.getJSON("/api/v1/incidents", &list); err != nil {
			return err
		}
		for _, listed := range list.Incidents {
			delete(missing, listed.ID)
		}
	}
	listedS := time.Since(began).Seconds()
	dropped, err := s.metric("skypatrol_frames_dropped_total")
	if err != nil {
		return err
	}
	s.close()
	header("Incidents", "All acknowledged", "All listed", "Lost", "Frames dropped", "Peak memory")
	fmt.Printf("| %d | %.1f s | %.1f s | %d | %.0f | %.0f MB |\n", count, ackedS, listedS, len(missing), dropped, peakMBOf(s.serve.ProcessState))
	if len(missing) > 0 {
		return fmt.Errorf("%d incidents were lost", len(missing))
	}
	return nil
}
