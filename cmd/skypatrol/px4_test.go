package main

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

// benchRun is the state that the steps of the bench suite share.
type benchRun struct {
	*rig
	daemon *served
	owner  *testing.T
}

// TestBench is `make test-px4`. Each step begins where the last ended.
func TestBench(t *testing.T) {
	t.Parallel()
	b := &benchRun{rig: newRig(t), owner: t}
	b.daemon = serve(t, b.writeConfig(t))
	if b.simulated {
		b.daemon.simulate("--chatty")
	}
	for _, step := range []struct {
		name string
		run  func(*testing.T)
	}{
		{"preflight", b.preflight}, {"launch", b.launch}, {"diversion", b.diversion}, {"restart in flight", b.restart},
		{"landing", b.landing}, {"second sortie", b.secondSortie}, {"pilot takeover", b.takeover}, {"hand back", b.handBack},
	} {
		// A figure that is off fails its step, but only a step that could not finish stops the rest.
		finished := false
		if t.Run(step.name, func(t *testing.T) { b.daemon.t = t; step.run(t); finished = true }); !finished {
			return
		}
	}
}

func (b *benchRun) drones() []dispatch.DroneView {
	var list droneList
	b.daemon.get("/api/v1/drones", &list)
	return list.Drones
}

func (b *benchRun) all(holds func(dispatch.DroneView) bool) func() bool {
	return func() bool {
		return !slices.ContainsFunc(b.drones(), func(d dispatch.DroneView) bool { return !holds(d) })
	}
}

func (b *benchRun) report(t *testing.T, id, severity string, offset geo.Vec) {
	at := b.homes[b.systems[0]].Add(offset)
	_, err := cli(t, "incident", "send", "--nats", b.daemon.NATS, "--id", id, "--severity", severity, "--duration", "4m",
		"--lat", fmt.Sprint(at.Lat), "--lon", fmt.Sprint(at.Lon))
	check(t, err)
}

func (b *benchRun) close(t *testing.T, ids ...string) {
	for _, id := range ids {
		_, err := cli(t, "incident", "send", "--nats", b.daemon.NATS, "--id", id, "--close")
		check(t, err)
	}
}

// arrivals waits until a drone is over each incident, and holds each arrival to its plan. The
// simulator runs too fast here for that to be fair; rehearsals hold it to the plan on a virtual clock.
func (b *benchRun) arrivals(t *testing.T, ids ...string) (last dispatch.DroneView) {
	ids = slices.Clone(ids)
	eventually(t, fmt.Sprint("drones over ", ids), func() bool {
		ids = slices.DeleteFunc(ids, func(id string) bool {
			scene, drones := b.daemon.incident(id).Area[0].Point, b.drones()
			i := slices.IndexFunc(drones, func(d dispatch.DroneView) bool { return d.DistanceM(scene) < 2 })
			if i < 0 {
				return false
			}
			last = drones[i]
			plan := b.daemon.sortie(last.Sortie).Plan
			w := plan.Waypoints[slices.IndexFunc(plan.Waypoints, func(w planner.Waypoint) bool { return w.Watch && w.DistanceM(scene) < 2 })]
			lateS := last.Seen.Sub(plan.At(w.ArriveS)).Seconds()
			if t.Logf("%s arrived %+.1f s off a plan of %.0f s", last.ID, lateS, w.ArriveS); math.Abs(lateS) > max(5, 0.05*w.ArriveS) && !b.simulated {
				t.Error("that is more than 5 s and 5 %")
			}
			return true
		})
		return len(ids) == 0
	})
	return last
}

func (b *benchRun) preflight(t *testing.T) {
	defer func() {
		for _, drone := range b.drones() {
			t.Logf("%s is %s; faults %q, warnings %q", drone.ID, drone.State, drone.Faults, drone.Warnings)
		}
	}()
	eventually(t, "every drone to be ready", b.all(func(d dispatch.DroneView) bool { return d.State == "ready" }))
}

func (b *benchRun) firstIncidents() []string {
	return []string{"east", "north", "south"}[:min(len(b.systems), 3)]
}

func (b *benchRun) launch(t *testing.T) {
	places := []geo.Vec{{EastM: 500, NorthM: 130}, {EastM: -130, NorthM: 500}, {EastM: -250, NorthM: -380}}
	for i, id := range b.firstIncidents() {
		b.report(t, id, "minor", places[i])
	}
	b.arrivals(t, b.firstIncidents()...)
}

func (b *benchRun) diversion(t *testing.T) {
	b.close(t, b.firstIncidents()...)
	eventually(t, "the drones to be on their way home", b.all(func(d dispatch.DroneView) bool { return !d.Armed || d.State == "returning" && d.SpeedMPS > 7 }))
	b.report(t, "grave", "major", geo.Vec{EastM: 400, NorthM: -250})
	if drone := b.arrivals(t, "grave"); b.daemon.sortie(drone.Sortie).Diversions == 0 && len(b.systems) <= 3 {
		t.Errorf("%s was not diverted", drone.ID)
	}
}

func (b *benchRun) restart(t *testing.T) {
	before, seen := b.daemon.sorties(), b.daemon.incident("grave")
	b.daemon.kill()
	b.daemon = serve(b.owner, b.daemon.config, b.daemon.endpointEnv())
	eventually(t, "the watch to go on", func() bool { return b.daemon.incident("grave").ObservedS > seen.ObservedS+5 })
	for _, was := range before {
		if now := b.daemon.sortie(was.ID); was.State == "flying" && (now.State == "cancelled" || !now.Launched.Equal(was.Launched)) {
			t.Errorf("before: %+v\nafter: %+v", was, now)
		}
	}
	if !b.all(func(d dispatch.DroneView) bool { return d.Control == "daemon" })() {
		t.Errorf("a flight was not taken up again: %+v", b.drones())
	}
	b.close(t, "grave")
}

func (b *benchRun) landing(t *testing.T) {
	eventually(t, "every drone to land", b.all(func(d dispatch.DroneView) bool { return !d.Armed && d.Sortie == "" }))
	for _, drone := range b.drones() {
		if t.Logf("%s is %.1f m from its pad", drone.ID, drone.DistanceM(drone.Pad)); drone.Control != "daemon" || drone.DistanceM(drone.Pad) > 3 {
			t.Errorf("%+v", drone)
		}
	}
	for _, s := range b.daemon.sorties() {
		t.Logf("%s of %s %s: planned %.0f m, flown %.0f m, cross-track RMS %.2f m and at most %.2f m, worst slip %+.1f s",
			s.ID, s.Drone, s.State, s.PlannedM, s.FlownM, s.CrossTrackRMSM, s.CrossTrackMaxM, s.SlipMaxS)
		if s.CrossTrackRMSM >= 2 {
			t.Error("the cross-track RMS is not under 2 m")
		}
	}
}

func (b *benchRun) secondSortie(t *testing.T) {
	b.report(t, "again", "minor", geo.Vec{EastM: -250, NorthM: 100})
	b.arrivals(t, "again")
}

func (b *benchRun) watcher() int {
	return slices.IndexFunc(b.drones(), func(d dispatch.DroneView) bool { return d.Armed && d.Control != "daemon" || d.State == "watching" })
}

func (b *benchRun) takeover(t *testing.T) {
	i := b.watcher()
	flyFor := func(span time.Duration, each func(dispatch.DroneView)) {
		end := b.daemon.drone(i).Seen.Add(span)
		eventually(t, "time to pass", func() bool {
			drone := b.daemon.drone(i)
			each(drone)
			return drone.Seen.After(end)
		})
	}
	push := b.holdSticks(b.owner, b.systems[i])
	flyFor(3*time.Second, func(dispatch.DroneView) {})
	push(600)
	eventually(t, "the pilot to be noticed", func() bool { return b.daemon.drone(i).Control == "pilot" })
	push(0)
	// With its incident closed, a drone of the daemon's would now be sent home.
	b.close(t, "again")
	flyFor(20*time.Second, func(drone dispatch.DroneView) {
		if drone.Mode != "position" {
			t.Fatalf("the pilot has lost the drone: %+v", drone)
		}
	})
}

func (b *benchRun) handBack(t *testing.T) {
	_, err := cli(t, "drone", "handback", b.drones()[b.watcher()].ID, "--url", b.daemon.HTTP)
	check(t, err)
	b.landing(t)
}
