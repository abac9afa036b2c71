package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"skypatrol/configs"
	"skypatrol/control"
	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/control/store"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/planner/road"
	"skypatrol/sim"
	"skypatrol/sim/rehearsal"
)

func init() { commands = append(commands, newDemoCommand) }

const demoIncidentsPerHour = 12

// demo plays a feed and an onlooker against a real daemon and simulator, through their public ports.
type demo struct {
	speed float64
	span  time.Duration
	seed  uint64

	cfg     config.Config
	network *road.Network
	daemon  client
	feed    *store.Client
	story   io.Writer
	began   time.Time
}

type demoSummary struct {
	incidentList
	sortieList
	patrolList
}

func newDemoCommand() *cobra.Command {
	d := &demo{}
	cmd := &cobra.Command{
		Use:     "demo",
		Short:   "Run the daemon, a simulated fleet and a stream of incidents over Sioux Falls",
		Example: "  skypatrol demo --speed 20 --duration 2h",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return d.run(cmd) },
	}
	cmd.Flags().Float64Var(&d.speed, "speed", 40, "how many times faster than real time, up to 100")
	cmd.Flags().DurationVar(&d.span, "duration", 40*time.Minute, "the simulated time after which the incidents are closed")
	cmd.Flags().Uint64Var(&d.seed, "seed", 1, "the seed of the incidents")
	return cmd
}

func (d *demo) run(cmd *cobra.Command) error {
	if !(d.speed >= 1 && d.speed <= 100) || d.span <= 0 {
		return errors.New("--speed must be from 1 to 100, and --duration above zero")
	}
	cfg, err := config.Parse(configs.Demo)
	if err != nil {
		return err
	}
	if d.network, err = road.Read(bytes.NewReader(configs.SiouxFalls)); err != nil {
		return err
	}
	if cfg.DataDir, err = os.MkdirTemp("", "skypatrol-demo-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(cfg.DataDir) }()
	const freePort = "127.0.0.1:0"
	cfg.TimeScale, cfg.HTTP.Listen, cfg.NATS.Listen, cfg.MAVLink.Endpoints = d.speed, freePort, freePort, []string{"udpin://" + freePort}
	fleet, err := sim.NewFleet(sim.Config{Drones: rehearsal.Drones(cfg), Seed: d.seed})
	if err != nil {
		return err
	}
	daemon, err := control.Open(cmd.Context(), cfg, d.network, newLogger(cmd, zap.ErrorLevel))
	if err != nil {
		return err
	}
	addresses := daemon.Addresses()
	d.cfg = cfg
	if d.story = cmd.OutOrStdout(); wantsJSON(cmd) {
		d.story = cmd.ErrOrStderr()
	}
	fmt.Fprintf(d.story, "%d simulated drones over Sioux Falls, %g times faster than real time. Ctrl-C ends it early.\n", len(cfg.Drones), d.speed)
	fmt.Fprintf(d.story, "Console %[1]s/, API %[1]s/api/v1/drones, NATS %[2]s\n\n", addresses.HTTP, addresses.NATS)

	// The daemon outlives an interrupt, to give the summary.
	background, stop := context.WithCancel(context.WithoutCancel(cmd.Context()))
	group, background := errgroup.WithContext(background)
	group.Go(func() error { return daemon.Run(background) })
	group.Go(func() error { return sim.Run(background, fleet, addresses.MAVLink[0], d.speed) })
	group.Go(func() error {
		defer stop()
		return d.show(background, cmd, addresses)
	})
	return group.Wait()
}

func (d *demo) show(ctx context.Context, cmd *cobra.Command, addresses control.Addresses) (err error) {
	d.daemon.url, d.began = addresses.HTTP, time.Now()
	if d.feed, err = store.Dial(config.NATS{URL: addresses.NATS}); err != nil {
		return err
	}
	defer d.feed.Close()
	events, err := d.feed.Events()
	if err != nil {
		return err
	}
	if err := d.launchPatrol(ctx); err != nil {
		return err
	}
	if err := d.play(ctx, cmd.Context().Done(), events); err != nil {
		return err
	}
	var summary demoSummary
	for _, path := range []string{"/incidents", "/sorties", "/patrols"} {
		if err := d.daemon.call(ctx, http.MethodGet, path, nil, &summary); err != nil {
			return err
		}
	}
	slices.SortFunc(summary.Incidents, func(a, b dispatch.IncidentView) int { return a.Start.Compare(b.Start) })
	return printResult(cmd, summary, summary.print)
}

// launchPatrol sends every drone round the junctions nearest to its pad.
func (d *demo) launchPatrol(ctx context.Context) error {
	const junctionsEach = 2
	var junctions []geo.Point
	for i := range d.network.Links() {
		if path := d.network.Link(i).Path; !slices.Contains(junctions, path[len(path)-1]) {
			junctions = append(junctions, path[len(path)-1])
		}
	}
	city, plan := d.cfg.PatrolCity(d.network), patrol.Patrol{Format: patrol.Format, Method: "junctions"}
	for _, drone := range city.Drones {
		var tasks []patrol.Task
		for at := drone.Pad; len(tasks) < junctionsEach; junctions = junctions[1:] {
			slices.SortFunc(junctions, func(a, b geo.Point) int { return cmp.Compare(at.DistanceM(a), at.DistanceM(b)) })
			if junctions[0].DistanceM(drone.Pad) > city.FootprintM {
				at = junctions[0]
				tasks = append(tasks, patrol.Task{Path: []geo.Point{at}, HoldS: 20})
			}
		}
		flight, err := city.Fly(drone, tasks)
		if err != nil {
			return err
		}
		plan.Flights = append(plan.Flights, flight)
	}
	body, err := json.Marshal(map[string]any{"patrol": plan})
	if err != nil {
		return err
	}
	return d.daemon.call(ctx, http.MethodPost, "/patrols", bytes.NewReader(body), new(any))
}

// script returns the incidents, and their closing at the end. The first comes while every drone is on patrol.
func (d *demo) script() []rehearsal.Arrival {
	first := incident.Report{Key: incident.Key{Source: "simulated", ID: "i0"}, Severity: incident.Major, Duration: incident.Duration(12 * time.Minute)}
	first.Point = geo.Point{Lat: 43.545, Lon: -96.738}
	arrivals := []rehearsal.Arrival{{After: 90 * time.Second, Report: first}}
	for _, arrival := range rehearsal.Stream(d.network, d.seed, demoIncidentsPerHour, d.span*2/3) {
		arrival.After += first.Lasts() / 4
		arrivals = append(arrivals, arrival)
	}
	for _, arrival := range slices.Clone(arrivals) {
		if arrival.After+arrival.Report.Lasts() > d.span {
			arrivals = append(arrivals, rehearsal.Arrival{After: max(d.span, arrival.After), Report: incident.Report{Key: arrival.Report.Key, Status: incident.StatusClosed}})
		}
	}
	return arrivals
}

// play publishes the script and tells the story, until the last drone is home.
func (d *demo) play(ctx context.Context, interrupted <-chan struct{}, events <-chan dispatch.Event) error {
	script, aloft, patrolling := d.script(), map[string]bool{}, true
	ticker := time.NewTicker(20 * time.Millisecond)
	defer ticker.Stop()
	for len(script) > 0 || d.elapsed() < d.span || len(aloft) > 0 || patrolling {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-interrupted:
			return nil
		case event := <-events:
			d.tell(event)
			switch event.Kind {
			case "patrol.finished":
				patrolling = false
			case "sortie.launching":
				aloft[event.Sortie] = true
			case "sortie.landed", "sortie.cancelled":
				delete(aloft, event.Sortie)
			}
		case <-ticker.C:
			for ; len(script) > 0 && script[0].After <= d.elapsed(); script = script[1:] {
				payload, _ := json.Marshal(script[0].Report) // a report holds nothing that cannot be written
				if _, err := d.feed.Send(ctx, script[0].Report.Source, payload); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (d *demo) elapsed() time.Duration { return time.Duration(float64(time.Since(d.began)) * d.speed) }

func (d *demo) tell(event dispatch.Event) {
	if !slices.Contains([]string{"plan.made", "sortie.launching", "sortie.confirmed", "drone.linked", "drone.warning"}, event.Kind) {
		clock := time.Time{}.Add(d.elapsed()).Format(time.TimeOnly)
		fmt.Fprintf(d.story, "%s  %-18s %s\n", clock, event.Kind, strings.ReplaceAll(event.Text, "simulated/", ""))
	}
}

func (s demoSummary) print(w io.Writer) {
	fmt.Fprintln(w)
	printIncidents(w, s.incidentList)
	fmt.Fprintln(w)
	printSorties(w, s.sortieList)
	fmt.Fprintln(w)
	printPatrols(w, s.patrolList)
	seen, flownKm := 0, 0.0
	for _, v := range s.Incidents {
		if v.ObservedS > 0 {
			seen++
		}
	}
	for _, v := range s.Sorties {
		flownKm += v.FlownM / 1000
	}
	fmt.Fprintf(w, "\n%d of %d incidents were seen, in %d sorties of %.0f km in all.\n", seen, len(s.Incidents), len(s.Sorties), flownKm)
}
