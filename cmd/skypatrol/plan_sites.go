package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/config"
	"skypatrol/control/incident"
	"skypatrol/control/textfile"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
	"skypatrol/planner/sites"
)

const (
	maxSensorSitesBytes = 16 << 20
	maxSuggestedSites   = 200
	// sitesStep is the finest worth using: a history's times are seldom better than to the minute.
	sitesStep = 30 * time.Second
)

// siteFlags are the flags of plan sites; those that need no translation are kept in the request.
type siteFlags struct {
	request    sites.Request
	candidates []string
	sensorFile string
	keepDepots bool
}

// sitePlan is what plan sites prints.
type sitePlan struct {
	Incidents int `json:"incidents"`
	OffMap    int `json:"off_map"`
	// OffMapExample is the first incident off the map, and why.
	OffMapExample string `json:"off_map_example,omitempty"`
	sites.Result
	Depots []chosenDepot `json:"depots"`
	Spent  float64       `json:"spent"`
	YAML   string        `json:"yaml"`
}

type chosenDepot struct {
	sites.Site
	Drones []string `json:"drones"`
}

func newPlanSitesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sites --config FILE --history FILE",
		Short: "Choose places for depots and fixed sensors from past incidents",
		Long: "Rank places for a depot by how much of an incident history the config's fleet would observe from there,\n" +
			"choose the best together, and spend a budget on fixed sensors where the drones do least.",
		Example: "  skypatrol plan sites --config city.yaml --history incidents.json --depots 2 --sensor-budget 50000 --sensor-cost 12000",
		Args:    cobra.NoArgs,
	}
	loadCity, past, f := cityFlag(cmd), historyFlags(cmd), &siteFlags{}
	_ = cmd.MarkFlagRequired("history") // it exists
	flags := cmd.Flags()
	flags.StringArrayVar(&f.candidates, "candidate", nil, "a place for a depot, as `LAT,LON`; may be repeated")
	flags.IntVar(&f.request.Suggest, "suggest", 10, "how many places for a depot to suggest from the history")
	flags.IntVar(&f.request.Depots, "depots", 0, "how many depots to choose (default: as many as have drones now)")
	flags.BoolVar(&f.keepDepots, "keep-depots", false, "leave every drone at its depot, and choose only sensors")
	flags.Float64Var(&f.request.SensorBudget, "sensor-budget", 0, "what may be spent on new fixed sensors")
	flags.Float64Var(&f.request.SensorCost, "sensor-cost", 0, "what one sensor costs, in the budget's unit")
	flags.StringVar(&f.sensorFile, "sensor-sites", "", "a CSV `file` of the places where a sensor may go: id,lat,lon,cost")
	flags.IntVar(&f.request.Sample, "sample", 400, "about how many incidents to fly the fleet over; more is slower and surer")
	flags.Uint64Var(&f.request.Seed, "seed", 1, "decides which episodes are sampled")
	cmd.MarkFlagsMutuallyExclusive("depots", "keep-depots")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := f.check(cmd); err != nil {
			return err
		}
		cfg, network, err := loadCity()
		if err != nil {
			return err
		}
		request, err := f.requestFor(cfg, network)
		if err != nil {
			return err
		}
		reports, err := past.load(cmd)
		if err != nil {
			return err
		}
		var plan sitePlan
		if request.Incidents = plan.place(cfg, network, reports); len(request.Incidents) == 0 {
			return fmt.Errorf("%s: no incident lies on the map; the first is %s", past.path, textfile.Printable(plan.OffMapExample))
		}
		report, done := showProgress(cmd, "trying layouts")
		request.Progress = report
		plan.Result, err = sites.Plan(cmd.Context(), network, request)
		done()
		if err != nil {
			return err
		}
		plan.describe(cfg)
		return printResult(cmd, plan, func(w io.Writer) { plan.print(w, request) })
	}
	return cmd
}

func (f *siteFlags) check(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	switch {
	case given("depots") && f.request.Depots < 1:
		return errors.New("--depots must be at least 1")
	case f.request.Sample < 1:
		return errors.New("--sample must be at least 1")
	case f.request.Suggest < 0 || f.request.Suggest > maxSuggestedSites:
		return fmt.Errorf("--suggest must be from 0 to %d", maxSuggestedSites)
	case given("sensor-budget") != (given("sensor-cost") || given("sensor-sites")):
		return errors.New("placing sensors takes --sensor-budget together with --sensor-cost or --sensor-sites")
	}
	return nil
}

// requestFor returns all of the request but its incidents.
func (f *siteFlags) requestFor(cfg config.Config, network *road.Network) (sites.Request, error) {
	r := f.request
	r.Urgency, r.Step, r.Turnaround = incident.Urgency, max(cfg.Planning.Step, sitesStep), cfg.Fleet.Turnaround
	r.FootprintM, r.CorridorM, r.AltM = cfg.Fleet.FootprintM, cfg.Network.CorridorM, cfg.TypicalAltM()
	numbers, used := map[string]int{}, map[string]bool{}
	for i, depot := range cfg.Depots {
		r.DepotSites, numbers[depot.ID] = append(r.DepotSites, sites.Site{ID: depot.ID, Point: depot.Point()}), i
	}
	for _, drone := range cfg.Drones {
		model, _ := cfg.Model(drone.Model) // the config has been checked
		r.Drones, used[drone.Depot] = append(r.Drones, sites.Drone{Model: model, BudgetS: cfg.BudgetS(model), Depot: numbers[drone.Depot]}), true
	}
	if !f.keepDepots {
		r.Depots = cmp.Or(r.Depots, len(used))
	}
	for _, sensor := range cfg.Sensors {
		r.Sensors = append(r.Sensors, sensor.Point())
	}
	for i, text := range f.candidates {
		at, err := parseCandidate(text, network)
		if err != nil {
			return r, fmt.Errorf("--candidate %q: %w", text, err)
		}
		id := unusedID(fmt.Sprintf("candidate-%d", i+1), func(id string) bool { _, taken := numbers[id]; return taken })
		r.DepotSites = append(r.DepotSites, sites.Site{ID: id, Point: at})
	}
	if f.sensorFile == "" {
		return r, nil
	}
	text, err := textfile.Read(f.sensorFile, maxSensorSitesBytes)
	if err != nil {
		return r, err
	}
	if r.SensorSites, err = sites.ReadSensorSites(text, r.SensorCost); err != nil {
		return r, fmt.Errorf("%s: %w", f.sensorFile, err)
	}
	return r, nil
}

func parseCandidate(text string, network *road.Network) (geo.Point, error) {
	const furthestM = 5000
	latText, lonText, _ := strings.Cut(text, ",")
	lat, latErr := strconv.ParseFloat(strings.TrimSpace(latText), 64)
	lon, lonErr := strconv.ParseFloat(strings.TrimSpace(lonText), 64)
	at := geo.Point{Lat: lat, Lon: lon}
	if latErr != nil || lonErr != nil || !at.Valid() {
		return at, errors.New("expected LAT,LON in degrees, such as 60.175,24.945")
	}
	if _, found := network.Snap(at, furthestM); !found {
		return at, fmt.Errorf("no road within %d m; latitude comes first", furthestM)
	}
	return at, nil
}

func unusedID(wanted string, taken func(id string) bool) string {
	id := wanted
	for n := 2; taken(id); n++ {
		id = fmt.Sprintf("%s-%d", wanted, n)
	}
	return id
}

// place gives each report its impact area, and counts those that are off the map.
func (p *sitePlan) place(cfg config.Config, network *road.Network, reports []incident.Report) []sites.Incident {
	estimator := incident.Estimator{Network: network, SnapM: cfg.Network.SnapM, FootprintM: cfg.Fleet.FootprintM}
	var placed []sites.Incident
	for _, report := range reports {
		impact, err := estimator.Impact(report, report.Start)
		if err != nil {
			p.OffMap++
			p.OffMapExample = cmp.Or(p.OffMapExample, fmt.Sprintf("%q: %v", report.ID, err))
			continue
		}
		past := sites.Incident{Start: report.Start}
		for _, spot := range impact.Spots {
			past.Spots = append(past.Spots, sites.Spot(spot))
		}
		placed = append(placed, past)
	}
	p.Incidents = len(placed)
	return placed
}

// describe works out the depots, and the lists that take the place of the config's own.
func (p *sitePlan) describe(cfg config.Config) {
	var depots, drones, sensors string
	for i, home := range p.Homes {
		at := slices.IndexFunc(p.Depots, func(d chosenDepot) bool { return d.ID == home.ID })
		if at < 0 {
			at, p.Depots = len(p.Depots), append(p.Depots, chosenDepot{Site: home})
			spare := ""
			if old := slices.IndexFunc(cfg.Depots, func(d config.Depot) bool { return d.ID == home.ID }); old >= 0 && cfg.Depots[old].SparePads > 0 {
				spare = fmt.Sprintf(", spare_pads: %d", cfg.Depots[old].SparePads)
			}
			depots += fmt.Sprintf("  - {id: %q, lat: %v, lon: %v%s}\n", home.ID, home.Lat, home.Lon, spare)
		}
		drone := cfg.Drones[i]
		p.Depots[at].Drones = append(p.Depots[at].Drones, drone.ID)
		drones += fmt.Sprintf("  - {id: %q, system_id: %d, model: %q, depot: %q}\n", drone.ID, drone.SystemID, drone.Model, home.ID)
	}
	all := slices.Clone(cfg.Sensors)
	for i, sensor := range p.Sensors {
		id := unusedID(sensor.ID, func(id string) bool {
			return slices.ContainsFunc(all, func(s config.Sensor) bool { return s.ID == id })
		})
		p.Sensors[i].ID, p.Spent, all = id, p.Spent+sensor.Cost, append(all, config.Sensor{ID: id, Lat: sensor.Lat, Lon: sensor.Lon})
	}
	for _, sensor := range all {
		sensors += fmt.Sprintf("  - {id: %q, lat: %v, lon: %v}\n", sensor.ID, sensor.Lat, sensor.Lon)
	}
	if p.YAML = "depots:\n" + depots + "drones:\n" + drones; sensors != "" {
		p.YAML += "sensors:\n" + sensors
	}
}

func (p *sitePlan) print(w io.Writer, request sites.Request) {
	percent := func(share float64) string { return fmt.Sprintf("%.1f %%", 100*share) }
	fmt.Fprintf(w, "Incidents on the map: %d\n", p.Incidents)
	if p.OffMap > 0 {
		fmt.Fprintf(w, "Left out as off the map (see network.file and network.snap_m): %d. The first is %s\n", p.OffMap, textfile.Printable(p.OffMapExample))
	}
	fmt.Fprintln(w, "\nDEPOT\tLAT\tLON\tWITH THE WHOLE FLEET\tCHOSEN FOR")
	for _, site := range p.Ranking {
		drones := "-"
		if i := slices.IndexFunc(p.Depots, func(d chosenDepot) bool { return d.ID == site.ID }); i >= 0 {
			drones = strings.Join(p.Depots[i].Drones, " ")
		}
		printRow(w, site.ID, site.Lat, site.Lon, percent(site.Share), drones)
	}
	if len(p.Sensors) > 0 {
		fmt.Fprintln(w, "\nNEW SENSOR\tLAT\tLON\tCOST\tADDS")
	}
	for _, site := range p.Sensors {
		printRow(w, site.ID, site.Lat, site.Lon, fmt.Sprintf("%.12g", site.Cost), fmt.Sprintf("%.2f %%", 100*site.Share))
	}
	if request.SensorBudget > 0 {
		fmt.Fprintf(w, "\nSpent on sensors: %.12g of %.12g\n", p.Spent, request.SensorBudget)
	}
	fmt.Fprintln(w, "\nWORTH OBSERVED\tBEFORE\tAFTER\tEPISODES\tFLOWN")
	printRow(w, "fitted", percent(p.Fitted.Before), percent(p.Fitted.After), p.Fitted.Episodes, p.Fitted.Sampled)
	if later := p.HeldOut; later != nil {
		printRow(w, "held out", percent(later.Before), percent(later.After), later.Episodes, later.Sampled)
		fmt.Fprintln(w, "\nA fit is no forecast: judge by the held-out episodes, which came last and played no part in the choice.")
	} else {
		fmt.Fprintln(w, "\nA fit is no forecast, and this history is too short to hold any out: expect to gain less than is shown.")
	}
	if p.Fitted.Sampled < p.Fitted.Episodes {
		fmt.Fprintf(w, "Drones were flown over a random sample of the episodes (--seed %d, --sample %d); another may reorder close depots.\n", request.Seed, request.Sample)
	}
	if p.Exhaustive {
		fmt.Fprintln(w, "Every layout of these candidates was tried.")
	} else {
		fmt.Fprintf(w, "This is the best of %d layouts that a local search tried; a better one may exist.\n", p.Layouts)
	}
	fmt.Fprintf(w, "Routes are planned with hindsight, and proven within %.1f points of the best.\n", 100*p.Gap)
	fmt.Fprintf(w, "\n# In place of these lists in the config:\n%s", p.YAML)
}
