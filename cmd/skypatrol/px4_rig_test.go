package main

import (
	"context"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner/geo"
)

// rig is the vehicles of a bench run, and a safety pilot's station.
type rig struct {
	endpoint  string
	timeScale float64
	systems   []uint8
	homes     map[uint8]geo.Point
	simulated bool
	station   *mavlink.Node
}

// newRig finds the PX4 instances that send to SKYPATROL_PX4, or else stands in three simulated ones.
func newRig(t *testing.T) *rig {
	r := &rig{endpoint: os.Getenv("SKYPATROL_PX4"), homes: map[uint8]geo.Point{}}
	if r.simulated = r.endpoint == ""; r.simulated {
		r.endpoint, r.timeScale = "udpin://127.0.0.1:0", 15
		r.homes = map[uint8]geo.Point{1: downtown, 2: downtown, 3: downtown}
	} else {
		r.discover(t)
	}
	r.systems = slices.Sorted(maps.Keys(r.homes))
	var err error
	r.station, err = mavlink.Open([]string{"udpin://127.0.0.1:0"})
	check(t, err)
	t.Cleanup(func() { _ = r.station.Close() })
	return r
}

// discover listens for vehicles, and measures how fast their clocks run.
func (r *rig) discover(t *testing.T) {
	node, err := mavlink.Open([]string{r.endpoint})
	check(t, err)
	defer func() { _ = node.Close() }()
	type stamp struct {
		at     time.Time
		bootMs uint32
	}
	first := map[uint8]stamp{}
	for end := time.After(10 * time.Second); ; {
		select {
		case received := <-node.Frames():
			switch m := received.Message.(type) {
			case *msg.GlobalPositionInt:
				id, now := received.SystemID, stamp{time.Now(), m.TimeBootMs}
				if _, seen := first[id]; !seen {
					first[id] = now
				}
				r.homes[id] = geo.Point{Lat: mavlink.Degrees(m.Lat), Lon: mavlink.Degrees(m.Lon)}
				r.timeScale = math.Round(10*float64(now.bootMs-first[id].bootMs)/1000/now.at.Sub(first[id].at).Seconds()) / 10
			case *msg.Heartbeat:
				if m.BaseMode&msg.ModeFlagSafetyArmed != 0 {
					t.Fatalf("system %d is armed; the bench needs every vehicle on the ground", received.SystemID)
				}
			}
		case <-end:
			if len(r.homes) == 0 {
				t.Fatalf("no vehicle sent a position to %s", r.endpoint)
			}
			t.Logf("found %d vehicles, at %g times real time", len(r.homes), r.timeScale)
			return
		}
	}
}

// writeConfig lays a grid of roads round the first vehicle. Vehicles that stand close together share a depot.
func (r *rig) writeConfig(t *testing.T) string {
	depots, drones := "", ""
	var sites []geo.Point
	for _, id := range r.systems {
		home := r.homes[id]
		depot := slices.IndexFunc(sites, func(site geo.Point) bool { return site.DistanceM(home) < 35 })
		if depot < 0 {
			depot, sites = len(sites), append(sites, home)
			depots += fmt.Sprintf("  - {id: p%d, lat: %v, lon: %v}\n", depot, home.Lat, home.Lon)
		}
		drones += fmt.Sprintf("  - {id: d%d, system_id: %d, model: px4-quad, depot: p%d}\n", id, id, depot)
	}
	text := fmt.Sprintf(`dispatch: auto
time_scale: %v
network: {file: %q}
nats: {listen: "127.0.0.1:0"}
http: {listen: "127.0.0.1:0"}
mavlink: {endpoints: [%q], forward: ["udpout://%s"], forward_commands: true}
fleet: {turnaround: 10s}
depots:
%sdrones:
%s`, r.timeScale, writeGridAt(t, sites[0]), r.endpoint, r.station.Endpoints()[0].Address, depots, drones)
	path := filepath.Join(t.TempDir(), "bench.yaml")
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// holdSticks sends centred sticks to a vehicle until the test ends, and returns the function that pushes one.
func (r *rig) holdSticks(t *testing.T, system uint8) (push func(pitch int16)) {
	var pitch atomic.Int32
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		pilot, ticker := mavlink.Encoder{SystemID: 255, ComponentID: msg.CompIDMissionPlanner}, time.NewTicker(20*time.Millisecond)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-r.station.Frames():
			case <-ticker.C:
				_ = r.station.Broadcast(pilot.Frame(&msg.ManualControl{Target: system, X: int16(pitch.Load()), Z: 500}))
			}
		}
	}()
	t.Cleanup(func() { stop(); <-done })
	return func(to int16) { pitch.Store(int32(to)) }
}
