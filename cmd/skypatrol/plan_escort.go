package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/textfile"
	"skypatrol/planner/escort"
	"skypatrol/planner/patrol"
)

func init() {
	planMethods = append(planMethods, newPlanEscortCommand)
	solversByKind["escort"] = solveEscort
}

const escortSampleTasks = 12

type escortFlags struct {
	tasks, drone, method, start string
	carKmh                      float64
	launch, recovery            time.Duration
	options                     escort.Options
}

func newPlanEscortCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "escort --config FILE",
		Short: "Plan the quickest patrol by a car that launches and recovers a drone",
		Example: "  skypatrol plan escort --config city.yaml\n" +
			"  skypatrol plan escort --config city.yaml --tasks tasks.geojson --drone d2 --car-speed 20",
		Args: cobra.NoArgs,
	}
	planning, f := planFlags(cmd), &escortFlags{}
	cmd.Flags().StringVar(&f.tasks, "tasks", "", "a GeoJSON `file` of points and lines (default: a dozen drawn from the main roads)")
	cmd.Flags().StringVar(&f.drone, "drone", "", "the `id` of the drone that the car carries (default: the first)")
	cmd.Flags().Float64Var(&f.carKmh, "car-speed", 25, "the car's mean speed in km/h, with lights and queues")
	cmd.Flags().DurationVar(&f.launch, "launch-time", time.Minute, "the crew's time before each takeoff")
	cmd.Flags().DurationVar(&f.recovery, "recovery-time", time.Minute, "the crew's time after each landing, a change of battery included")
	cmd.Flags().StringVar(&f.start, "start", "", "when the car sets off, for the GPX file, as 2027-03-01T08:00:00+02:00 (default: now)")
	cmd.Flags().StringVar(&f.method, "method", "", "paper: the published two stages in place of our search")
	cmd.Flags().IntVar(&f.options.Iterations, "iterations", 100_000, "the length of the search")
	cmd.Flags().Uint64Var(&f.options.Seed, "seed", 1, "the seed of the search, and of the tasks if none are given")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return f.plan(cmd, planning) }
	return cmd
}

func (f *escortFlags) check() (start time.Time, err error) {
	switch {
	case !(f.carKmh >= 1 && f.carKmh <= 200):
		return start, errors.New("--car-speed: must be from 1 to 200 km/h")
	case min(f.launch, f.recovery) < 0 || max(f.launch, f.recovery) > time.Hour:
		return start, errors.New("--launch-time and --recovery-time must be from 0 to an hour")
	case f.options.Iterations < 1:
		return start, errors.New("--iterations: must be positive")
	case f.method != "" && f.method != "paper":
		return start, fmt.Errorf("--method: the only choice is paper, not %q", f.method)
	case f.start == "":
		return time.Now().Truncate(time.Second), nil
	}
	if start, err = time.Parse(time.RFC3339, f.start); err != nil {
		return start, fmt.Errorf("--start: want a time such as 2027-03-01T08:00:00+02:00, not %q", f.start)
	}
	return start, nil
}

func (f *escortFlags) plan(cmd *cobra.Command, planning *patrolPlanning) error {
	start, err := f.check()
	if err != nil {
		return err
	}
	for _, suffix := range []string{".json", ".geojson"} {
		if isSameFile(f.tasks, strings.TrimSuffix(planning.out, ".json")+suffix) {
			return fmt.Errorf("%s would be overwritten; choose another --out", f.tasks)
		}
	}
	city, err := planning.city()
	if err != nil {
		return err
	}
	job, err := f.job(city)
	if err != nil {
		return err
	}
	report, done := showProgress(cmd, "planning")
	f.options.Paper, f.options.Progress = f.method == "paper", report
	plan, err := escort.PlanCity(cmd.Context(), city, job, f.options)
	if done(); err != nil {
		return err
	}
	details := escortDetails{Drone: job.Drone.ID, Timetable: plan.Timetable, flights: plan.Patrol.Flights}
	if f.tasks == "" {
		details.Notes = append(details.Notes, fmt.Sprintf("No --tasks given: %d points and lines were drawn from the main roads with --seed %d.", len(job.Tasks), f.options.Seed))
	}
	if _, possible := plan.Patrol.Figures["car_alone_min"]; !possible {
		details.Notes = append(details.Notes, "The car cannot drive to every task and back, so there is no time for it alone to compare with.")
	}
	if len(plan.Patrol.Flights) == 0 {
		details.Notes = append(details.Notes, "No flight was found that saves time, so the car goes alone and there is nothing to launch.",
			"A flight pays sooner with a lower --launch-time, --recovery-time, --height or --car-speed, or with --tasks further apart.")
	}
	return planning.finish(city, plan.Patrol, details, sideFile{".gpx", func(w io.Writer) error { return plan.WriteGPX(w, start) }})
}

func (f *escortFlags) job(city patrol.City) (escort.Job, error) {
	i := slices.IndexFunc(city.Drones, func(d patrol.Drone) bool { return f.drone == "" || d.ID == f.drone })
	if i < 0 {
		return escort.Job{}, fmt.Errorf("--drone: the config has no drone %q", f.drone)
	}
	job := escort.Job{Drone: city.Drones[i], CarMPS: f.carKmh / 3.6, LaunchS: f.launch.Seconds(), RecoverS: f.recovery.Seconds()}
	if f.tasks == "" {
		job.Tasks = escort.SampleTasks(city.Network, escortSampleTasks, f.options.Seed)
		return job, nil
	}
	text, err := textfile.Read(f.tasks, maxProblemBytes)
	if err != nil {
		return job, err
	}
	if job.Tasks, err = escort.ReadTasks(text); err != nil {
		return job, fmt.Errorf("%s: %w", f.tasks, err)
	}
	return job, nil
}

type escortDetails struct {
	Drone     string         `json:"drone"`
	Notes     []string       `json:"notes,omitempty"`
	Timetable []escort.Entry `json:"timetable"`
	flights   []patrol.Flight
}

func (d escortDetails) String() string {
	var text strings.Builder
	for _, note := range d.Notes {
		fmt.Fprintln(&text, note)
	}
	clock := func(afterS float64) string {
		s := int(afterS + 0.5)
		return fmt.Sprintf("%d:%02d:%02d", s/3600, s/60%60, s%60)
	}
	fmt.Fprintln(&text, "\nARRIVE\tLEAVE\tAT\tTHE CREW")
	for _, entry := range d.Timetable {
		action := entry.String()
		if entry.Action == escort.Launch {
			var names []string
			for _, task := range d.flights[entry.Flight-1].Tasks {
				names = append(names, task.Name)
			}
			action += fmt.Sprintf(": %s sees %s", d.Drone, strings.Join(names, ", "))
		}
		printRow(&text, clock(entry.ArriveS), clock(entry.LeaveS), fmt.Sprintf("%.5f, %.5f", entry.Lat, entry.Lon), action)
	}
	return text.String()
}

func solveEscort(cmd *cobra.Command, text []byte, limits solveLimits) error {
	problem, err := escort.ParseProblem(text)
	if err != nil {
		return err
	}
	ctx, cancel := limits.start(cmd.Context())
	defer cancel()
	solution := problem.Solve(ctx, escort.Options{Paper: limits.method == "paper", Iterations: limits.iterations, Seed: 1})
	return printResult(cmd, solution, func(w io.Writer) {
		fmt.Fprintf(w, "minutes\t%.2f\nvehicle only\t%.2f\nproven optimal\t%t\nvehicle\t%v\n", solution.Minutes, solution.VehicleOnlyMinutes, solution.Optimal, solution.Vehicle)
		for i, flight := range solution.Flights {
			fmt.Fprintf(w, "flight %d\t%v\n", i+1, flight.Path)
		}
	})
}
