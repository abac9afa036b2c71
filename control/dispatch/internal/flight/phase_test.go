package flight

import (
	"cmp"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/course"
	"skypatrol/control/dispatch/internal/guard"
	"skypatrol/control/dispatch/internal/incidents"
	"skypatrol/control/dispatch/internal/patrols"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/testcity"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/dispatch/internal/zones"
	"skypatrol/control/incident"
	"skypatrol/control/incident/feed"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

var rewrite = flag.Bool("rewrite", false, "write testdata/phases.txt afresh")

var (
	at         = testcity.At
	phaseNames = strings.Fields("Parked Proposed Loading Starting OnCourse Diverting Identifying Stopping Holding Sidestepping Reloading Resuming Returning Landing Overridden")
)

// rig is one flight, with incidents 1,000 m east and 1,000 m north of its pad.
type rig struct {
	*Flight
	t     *testing.T
	drone *testcity.Drone
	waits time.Duration
	// given has the orders, and refusal the last command that was refused.
	given   []string
	refusal error
}

func newRig(t *testing.T) *rig {
	cfg, network, log, replan := testcity.Config(1), testcity.Roads(), &alerts.Log{}, &assign.Trigger{}
	cfg.Dispatch = config.DispatchApprove
	r := &rig{t: t, drone: testcity.OnPad(at(0, 0))}
	env := &Env{Now: testcity.Noon, Log: log, Replan: replan, Patrols: patrols.New(log, replan), World: course.World{
		Config: cfg, Zones: zones.New(cfg, network, log), Traffic: traffic.New(cfg), Incidents: incidents.New(cfg, network, log, replan),
	}}
	env.Give = func(_ int, order vehicle.Order) {
		r.drone.Order, r.waits, r.given = order, 0, append(r.given, testcity.Verbs[order.Verb])
	}
	env.Zones.Rebuild(env.Now)
	for i, scene := range []geo.Point{at(1000, 0), at(0, 1000)} {
		report := incident.Report{Key: incident.Key{Source: "test", ID: fmt.Sprint(i)}, Point: scene, Severity: incident.Major}
		env.Incidents.Take(env.Now, incidents.Message{Received: env.Now, Batch: feed.Batch{Single: true, Reports: []incident.Report{report}}})
	}
	r.Flight = New(env, 0, at(0, 0))
	r.pass(time.Second)
	return r
}

func (r *rig) pass(span time.Duration) {
	for end := r.env.Now.Add(span); r.env.Now.Before(end); {
		r.env.Now = r.env.Now.Add(100 * time.Millisecond)
		r.Observe(Report{Status: r.drone.Report(r.env.Now), OrderWaits: r.waits})
		r.Tick()
	}
}

func (r *rig) until(phase Phase) {
	r.t.Helper()
	for giveUp := r.env.Now.Add(time.Minute); r.Phase() != phase; r.pass(100 * time.Millisecond) {
		if r.env.Now.After(giveUp) {
			r.t.Fatalf("it is %s, and never %s", phaseNames[r.Phase()], phaseNames[phase])
		}
	}
}

func (r *rig) trip(scene geo.Point) *assign.Trip {
	return &assign.Trip{Start: r.env.Now, Visits: []assign.Visit{{Point: scene, From: r.env.Now, Until: r.env.Now.Add(20 * time.Minute)}}}
}

func (r *rig) offer() {
	if r.refusal = r.CheckReady(); r.refusal == nil {
		c, err := r.PlotLaunch(*r.trip(at(1000, 0)))
		if err != nil {
			r.t.Fatal(err)
		}
		r.Offer(c, true)
	}
}

func (r *rig) addZone(centre geo.Point) {
	if err := r.env.Zones.Add(r.env.Now, time.Time{}, []airspace.Zone{testcity.Circle(fmt.Sprint("z", len(r.env.Zones.Added)), centre, 40)}); err != nil {
		r.t.Fatal(err)
	}
	r.Changed()
}

// heading returns the point so far ahead on the way that the drone is going, or would.
func (r *rig) heading(distanceM float64) geo.Point {
	to := at(1000, 0)
	if r.Phase() == Returning {
		to = at(0, 0)
	} else if r.Phase() == Sidestepping {
		to = r.drone.Order.To
	}
	return r.drone.Position.Toward(to, distanceM/r.drone.Position.DistanceM(to))
}

func (r *rig) addOther(status vehicle.Status) {
	status.AMSLM, status.PositionAt = status.AltM, r.env.Now.Add(-time.Minute)
	r.env.Traffic.Aircraft = append(r.env.Traffic.Aircraft, &traffic.Aircraft{ID: "other", Status: status})
	r.watch.Refresh()
}

// restart makes a new flight of the stored records alone.
func (r *rig) restart() {
	var stored struct {
		Drone   record.Drone
		Sorties []*record.Sortie
	}
	text, err := json.Marshal(map[string]any{"Drone": r.Stored, "Sorties": r.env.Logbook})
	if err = cmp.Or(err, json.Unmarshal(text, &stored)); err != nil {
		r.t.Fatal(err)
	}
	r.env.Traffic.Aircraft, r.env.Logbook, r.drone.Finished = nil, stored.Sorties, 0
	r.Flight = New(r.env, 0, at(0, 0))
	r.Restore(stored.Drone, stored.Sorties)
}

// reach takes a new rig to a phase by the usual way. In the air the drone is 300 m out, on its way east.
func (r *rig) reach(phase Phase) {
	ways := map[Phase]struct {
		from Phase
		act  func()
	}{
		Proposed: {Parked, func() { r.Assign(r.trip(at(1000, 0)), time.Minute) }},
		Loading:  {Parked, r.offer},
		Starting: {Loading, func() { r.drone.Answer(nil) }},
		OnCourse: {Starting, func() {
			r.drone.Answer(nil)
			r.pass(time.Second)
			r.env.Now = r.sortie.course.At(r.sortie.course.Waypoints[1].ArriveS + 28)
			r.drone.Position, r.drone.AltM, r.drone.Velocity, r.drone.Item = at(300, 0), 40, geo.Vec{EastM: 12}, 1
			r.pass(200 * time.Millisecond)
		}},
		Diverting:    {OnCourse, func() { r.Assign(r.trip(at(0, 1000)), time.Minute) }},
		Identifying:  {OnCourse, func() { r.drone.MissionID = 1 }},
		Stopping:     {OnCourse, func() { _ = r.Command(Hold) }},
		Holding:      {Stopping, func() { r.drone.Answer(nil); r.pass(3 * time.Second) }},
		Sidestepping: {Holding, func() { r.addZone(at(300, -10)) }},
		Reloading:    {Holding, func() { _ = r.Command(Resume); r.Assign(r.trip(at(1000, 0)), time.Minute) }},
		Resuming:     {Reloading, func() { r.drone.Answer(nil) }},
		Returning:    {Diverting, func() { r.drone.Mode = mavlink.ModeHold; r.drone.Answer(mavlink.ErrInvalid) }},
		Landing:      {OnCourse, func() { _ = r.Command(Land) }},
		Overridden:   {OnCourse, func() { r.drone.Mode, r.drone.Velocity = mavlink.ModePosition, geo.Vec{} }},
	}
	if phase != Parked {
		r.reach(ways[phase].from)
		ways[phase].act()
		r.until(phase)
	}
}

func command(name string) func(*rig) { return func(r *rig) { r.refusal = r.Command(name) } }

// happenings is everything that can happen to a flight, each as its cause outside the state machine.
var happenings = []struct {
	name string
	act  func(*rig)
}{
	{"a second passes", func(*rig) {}},
	{"order succeeds", func(r *rig) { r.drone.Answer(nil) }},
	{"order fails", func(r *rig) { r.drone.Answer(errors.New("no answer")); r.pass(2 * time.Second) }},
	{"mission invalid", func(r *rig) {
		if r.orders.current.Verb == vehicle.Load {
			r.drone.Mode = mavlink.ModeHold
			r.drone.Answer(mavlink.ErrInvalid)
		}
	}},
	{"store is down", func(r *rig) { r.waits = storePatience }},
	{"armed", func(r *rig) { r.drone.Armed = true }},
	{"disarmed", func(r *rig) { r.drone.Armed, r.drone.AltM, r.drone.Velocity = false, 0, geo.Vec{}; r.pass(time.Second) }},
	{"autopilot reboots", func(r *rig) { r.drone.Reboots, r.drone.Armed = 1, false; r.pass(time.Second) }},
	{"link lost", func(r *rig) { r.drone.Linked = false }},
	{"pilot takes over", func(r *rig) { r.drone.Armed, r.drone.Mode = true, mavlink.ModePosition }},
	{"failsafe", func(r *rig) { r.drone.Armed, r.drone.Failsafe, r.drone.Mode = true, true, mavlink.ModeReturn }},
	{"other mission on board", func(r *rig) { r.drone.MissionID = 2; r.drone.Answer(vehicle.ErrOtherMission); r.pass(2 * time.Second) }},
	{"daemon restarts", (*rig).restart},
	{"hold", command(Hold)},
	{"return", command(Return)},
	{"land", command(Land)},
	{"resume", command(Resume)},
	{"hand back", func(r *rig) { r.refusal = r.HandBack() }},
	{"launch approved", (*rig).offer},
	{"launch withdrawn", func(r *rig) { r.Withdraw("refused") }},
	{"new assignment", func(r *rig) { r.Assign(r.trip(at(0, 1000)), time.Minute) }},
	{"zone over it", func(r *rig) { r.addZone(r.heading(20)) }},
	{"zone ahead", func(r *rig) { r.addZone(r.heading(90)) }},
	{"aircraft closing", func(r *rig) { r.Stop(guard.Hazard{Kind: guard.Closing, Imminent: true, Err: errors.New("closing")}) }},
	{"silent aircraft ahead", func(r *rig) { r.addOther(vehicle.Status{Armed: true, Position: r.heading(70), AltM: 40}) }},
	{"pad taken", func(r *rig) { r.addOther(vehicle.Status{Position: at(0, 0)}) }},
	{"battery low", func(r *rig) { r.drone.Battery = 0.22 }},
	{"charge unknown", func(r *rig) { r.drone.Battery = -1; r.pass(10 * time.Second) }},
}

// cell is what one happening did, within a second, to a flight in one phase.
type cell struct {
	before, after  Phase
	orders, alerts []string
	refused        bool
}

func (c cell) String() string {
	parts := []string{"stays"}
	if c.refused {
		parts[0] = "refused"
	} else if c.after != c.before {
		parts[0] = phaseNames[c.after]
	}
	if c.orders != nil {
		parts = append(parts, "orders "+strings.Join(c.orders, ", "))
	}
	if c.alerts != nil {
		parts = append(parts, "alerts "+strings.Join(c.alerts, ", "))
	}
	return strings.Join(parts, "; ")
}

func try(t *testing.T, phase Phase, act func(*rig)) cell {
	r := newRig(t)
	r.reach(phase)
	r.given, r.env.Log.Events = nil, nil
	act(r)
	r.pass(time.Second)
	c := cell{before: phase, after: r.Phase(), orders: r.given, refused: r.refusal != nil}
	for _, event := range r.env.Log.Events {
		if event.Alert && event.Kind != "drone.late" { // the rig's drone does not really move
			c.alerts = append(c.alerts, strings.TrimSuffix(strings.TrimPrefix(event.Kind, "drone.")+"/"+event.Reason, "/"))
		}
	}
	return c
}

// rulesFor returns the safety rules that a cell breaks, whatever the stored table says.
func rulesFor(happening string, c cell) (broken []string) {
	require := func(holds bool, rule string) {
		if !holds {
			broken = append(broken, rule)
		}
	}
	commands := slices.ContainsFunc(c.orders, func(verb string) bool { return verb != "cancel" })
	alerted := func(kind string) bool {
		return slices.ContainsFunc(c.alerts, func(alert string) bool { return strings.HasPrefix(alert, kind) })
	}
	airborne, moving := c.before >= OnCourse, motions[c.before] == traffic.OnCourse || c.before == Returning
	require(c.before != Overridden || happening == "hand back" || c.after == Overridden && !commands, "only a hand-back takes a drone from its pilot")
	switch happening {
	case "pilot takes over", "failsafe":
		require(c.after == Overridden && !commands, "a takeover ends the daemon's control")
	case "zone over it":
		require(!airborne || alerted("zone") || c.before == Sidestepping, "a drone in a zone raises an alert") // that one has already
	case "zone ahead", "aircraft closing", "silent aircraft ahead":
		require(!moving || c.after == Stopping, "a moving drone is stopped")
	case "charge unknown":
		require(alerted("battery") == airborne && (airborne || !commands), "an unknown charge raises an alert in the air, and stops a launch")
	case "land":
		require(!airborne || c.refused || c.after == Landing, "an order to land is obeyed")
	}
	return broken
}

// TestEveryPhaseAgainstEveryEvent compares with testdata/phases.txt. After a change, run it with -rewrite and review the diff.
func TestEveryPhaseAgainstEveryEvent(t *testing.T) {
	if len(phaseNames) != len(motions) {
		t.Fatalf("there are %d phases and %d names", len(motions), len(phaseNames))
	}
	var table strings.Builder
	for phase := range Phase(len(motions)) {
		fmt.Fprintf(&table, "\n%s\n", phaseNames[phase])
		for _, h := range happenings {
			c := try(t, phase, h.act)
			fmt.Fprintf(&table, "  %-24s %v\n", h.name, c)
			for _, rule := range rulesFor(h.name, c) {
				t.Errorf("%s, %s: %v, but %s", phaseNames[phase], h.name, c, rule)
			}
		}
	}
	got := "What each event does, within a second, to a flight in each phase: the phase that follows, the orders and the alerts.\n" + table.String()
	if *rewrite {
		if err := os.WriteFile("testdata/phases.txt", []byte(got), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile("testdata/phases.txt")
	if err != nil {
		t.Fatal(err)
	}
	if wantLines := strings.Split(string(want), "\n"); got != string(want) {
		for i, line := range strings.Split(got, "\n") {
			if i >= len(wantLines) || line != wantLines[i] {
				t.Fatalf("testdata/phases.txt:%d is now %q", i+1, line)
			}
		}
		t.Fatal("testdata/phases.txt has more lines than the table")
	}
}
