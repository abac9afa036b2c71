package dispatch_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/datadriven"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/dispatch/internal/testcity"
	"skypatrol/control/incident"
	"skypatrol/mavlink"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

// TestScenarios plays the files in testdata. Each step is a command, then "----", then the orders and the kinds of
// event that follow. After a change, run it with -rewrite and review the diff. Positions are metres from the depot.
//
//	start drones=N [dispatch=approve]   start the daemon on what is stored; new drones stand on their pads
//	incident id=ID at=(E,N)             report a major incident
//	zone id=ID at=(E,N) radius=M [in=30s]
//	launch drone=ID at=(E,N)            let the drone carry out its launch, and get that far on its first leg
//	report drone=ID [at=(E,N)] [alt=M] [speed=(E,N)] [mode=NAME] [armed=B] [charge=PCT] [linked=B]
//	answer drone=ID [error=TEXT]        end its order, which it has carried out unless there is an error
//	order drone=ID|all do=COMMAND, approve sortie=ID, wait for=SPAN, store down=B, drones, alerts
//
// A drone does nothing by itself: it stays as the scenario last described it.
func TestScenarios(t *testing.T) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		s := &scenario{now: noon, stored: map[[2]string]dispatch.Record{}}
		datadriven.RunTest(t, path, s.step)
	})
}

type scenario struct {
	*dispatch.Dispatcher
	cfg      config.Config
	now      time.Time
	drones   []*testcity.Drone
	stored   map[[2]string]dispatch.Record
	messages int
	// storeDownSince is zero while the store works.
	storeDownSince time.Time
	output         strings.Builder
}

// arguments reads a step's arguments, and leaves alone what is not given.
type arguments struct {
	*testing.T
	*datadriven.TestData
}

func (a arguments) text(key string) (text string) {
	a.MaybeScanArgs(a.T, key, &text)
	return text
}

func (a arguments) number(key string, otherwise float64) float64 {
	if a.HasArg(key) {
		var n int
		a.ScanArgs(a.T, key, &n)
		return float64(n)
	}
	return otherwise
}

func (a arguments) vec(key string) geo.Vec {
	var east, north int
	a.ScanArgs(a.T, key, &east, &north)
	return geo.Vec{EastM: float64(east), NorthM: float64(north)}
}

func (a arguments) point() geo.Point { return at(0, 0).Add(a.vec("at")) }

func (a arguments) span(key string) time.Duration {
	span, err := time.ParseDuration(a.text(key))
	must(a.T, err)
	return span
}

func (s *scenario) drone(id string) *testcity.Drone {
	return s.drones[slices.IndexFunc(s.cfg.Drones, func(d config.Drone) bool { return d.ID == id })]
}

func (s *scenario) step(t *testing.T, data *datadriven.TestData) string {
	s.output.Reset()
	a, span := arguments{t, data}, 500*time.Millisecond
	var err error
	switch data.Cmd {
	case "start":
		s.start(a)
	case "incident":
		s.messages++
		s.Take(s.now, message(s.messages, incident.Report{Key: incident.Key{Source: "test", ID: a.text("id")}, Point: a.point(), Severity: incident.Major}))
	case "zone":
		zone := testcity.Circle(a.text("id"), a.point(), a.number("radius", 0))
		if a.HasArg("in") {
			zone.Windows = []airspace.Window{{From: s.now.Add(a.span("in"))}}
		}
		err = s.AddZones(s.now, []airspace.Zone{zone})
	case "launch":
		s.launch(a)
	case "report":
		s.report(a)
	case "answer":
		s.drone(a.text("drone")).Answer(map[string]error{"invalid": mavlink.ErrInvalid, "timeout": errors.New("no answer")}[a.text("error")])
	case "order":
		if command := dispatch.Command(a.text("do")); a.text("drone") == "all" {
			_, err = s.CommandFleet(s.now, command)
		} else {
			err = s.Command(s.now, a.text("drone"), command)
		}
	case "approve":
		err = s.Approve(s.now, a.text("sortie"))
	case "wait":
		span = a.span("for")
	case "store":
		s.storeDownSince = map[string]time.Time{"true": s.now}[a.text("down")]
	case "drones":
		for _, drone := range s.Drones() {
			fmt.Fprintln(&s.output, strings.TrimSpace(fmt.Sprintln(drone.ID, drone.State, drone.Standing, strings.Join(drone.Faults, "; "))))
		}
	case "alerts":
		for _, alert := range s.Alerts(false) {
			fmt.Fprintln(&s.output, alert.Drone, alert.Kind, alert.Reason, "x", alert.Count)
		}
	default:
		t.Fatalf("%s: no such command", data.Pos)
	}
	if err != nil {
		fmt.Fprintln(&s.output, "refused")
	}
	s.pass(span)
	return strings.Join(strings.FieldsFunc(strings.ReplaceAll(s.output.String(), "  ", " "), func(r rune) bool { return r == '\n' }), "\n")
}

func (s *scenario) start(a arguments) {
	if s.cfg = testcity.Config(int(a.number("drones", 1))); a.HasArg("dispatch") {
		s.cfg.Dispatch = a.text("dispatch")
	}
	for _, pad := range s.cfg.HomePads()[len(s.drones):] {
		s.drones = append(s.drones, testcity.OnPad(pad))
	}
	for _, drone := range s.drones {
		drone.Finished = 0
	}
	s.Dispatcher = start(a.T, s.cfg, s.now, slices.Collect(maps.Values(s.stored)))
}

func (s *scenario) launch(a arguments) {
	drone, to := s.drone(a.text("drone")), a.point()
	for range 2 { // the upload, and the start
		drone.Answer(nil)
		s.pass(time.Second)
	}
	const climbS, speedMPS = 26, 12
	way := drone.Position.To(to)
	s.now = s.now.Add(time.Duration(climbS+way.LengthM()/speedMPS) * time.Second)
	drone.Position, drone.AltM, drone.Velocity, drone.Item = to, 40, way.Scale(speedMPS/way.LengthM()), 1
}

func (s *scenario) report(a arguments) {
	drone := s.drone(a.text("drone"))
	drone.AltM, drone.Battery = a.number("alt", drone.AltM), a.number("charge", 100*drone.Battery)/100
	a.MaybeScanArgs(a.T, "armed", &drone.Armed)
	a.MaybeScanArgs(a.T, "linked", &drone.Linked)
	if a.HasArg("at") {
		drone.Position = a.point()
	}
	if a.HasArg("speed") {
		drone.Velocity = a.vec("speed")
	}
	if a.HasArg("mode") {
		drone.Mode = map[string]uint32{"position": mavlink.ModePosition, "hold": mavlink.ModeHold}[a.text("mode")]
	}
}

// pass does what the daemon's core does, with searches and writes that take no time.
func (s *scenario) pass(span time.Duration) {
	for end := s.now.Add(span); s.now.Before(end); {
		s.now = s.now.Add(100 * time.Millisecond)
		for i, drone := range s.drones {
			report := dispatch.DroneReport{Status: drone.Report(s.now)}
			if !s.storeDownSince.IsZero() && !(dispatch.Order{Order: drone.Order}).Urgent() {
				report.OrderWaits = s.now.Sub(s.storeDownSince)
			}
			s.Observe(s.now, i, report)
		}
		s.Tick(s.now)
		if replan := s.NextReplan(s.now); replan != nil {
			replan.Run(context.Background())
			s.Adopt(s.now, replan)
		}
		s.note(s.Drain())
	}
}

func (s *scenario) note(actions dispatch.Actions) {
	for _, record := range actions.Records {
		key := [2]string{record.Kind, record.Key}
		if s.stored[key] = record; record.Value == nil || record.Append {
			delete(s.stored, key)
		}
	}
	for _, event := range actions.Events {
		// A scenario's drone does not move, so it soon runs late.
		if !slices.Contains([]string{"plan.made", "drone.linked", "drone.late"}, event.Kind) {
			if fmt.Fprint(&s.output, strings.TrimSpace(event.Drone+" "+event.Kind)); event.Alert {
				fmt.Fprint(&s.output, " (alert", strings.TrimSuffix(": "+event.Reason, ": "), ")")
			}
			fmt.Fprintln(&s.output)
		}
	}
	for _, order := range actions.Orders {
		s.drones[order.Drone].Order = order.Order
		fmt.Fprintf(&s.output, "> %s %s", s.cfg.Drones[order.Drone].ID, testcity.Verbs[order.Verb])
		if order.To.Valid() {
			fmt.Fprintf(&s.output, " %.0f m", s.drones[order.Drone].Position.DistanceM(order.To))
		}
		fmt.Fprintln(&s.output)
	}
}
