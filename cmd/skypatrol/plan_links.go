package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"skypatrol/planner/links"
)

func init() { planMethods = append(planMethods, newPlanLinksCommand) }

// linksDetails says what a patrol of links rests on.
type linksDetails struct {
	RatedBy string  `json:"rated_by"`
	Weight  float64 `json:"weight"`
	// Advice is set when nothing flies.
	Advice string `json:"advice,omitempty"`
}

func (d linksDetails) String() string {
	text := fmt.Sprintf("rated by\t%s\nweight\t%g", d.RatedBy, d.Weight)
	if d.Advice != "" {
		text += "\nno flight\t" + d.Advice
	}
	return text
}

func newPlanLinksCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "links --config FILE [--history FILE]",
		Short: "Patrol the road links where most happens",
		Long: "Rate each road link by the number and gravity of its past incidents, or else by road class and length.\n" +
			"Fly the best of them whole, slowly where watching and fast in transit, trading information against flying time.",
		Example: "  skypatrol plan links --config city.yaml --history crashes.csv --weight 0.7",
		Args:    cobra.NoArgs,
	}
	planning, past := planFlags(cmd), historyFlags(cmd)
	var request links.Request
	flags := cmd.Flags()
	flags.Float64Var(&request.Weight, "weight", 0.8, "how much information counts against flying time: 1 sees all it can, 0.5 only what beats the average")
	flags.Float64Var(&request.WatchMPS, "watch-speed", 6, "the speed along a watched link, in m/s")
	flags.IntVar(&request.FlightsPerDrone, "flights", 1, "the most flights for each drone")
	flags.IntVar(&request.Iterations, "iterations", 10000, "the steps of each of the two searches")
	flags.Uint64Var(&request.Seed, "seed", 1, "the same seed gives the same patrol")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		city, err := planning.city()
		if err != nil {
			return err
		}
		details := linksDetails{RatedBy: "road class and length, since there is no --history", Weight: request.Weight}
		if past.path != "" {
			reports, err := past.load(cmd)
			if err != nil {
				return err
			}
			for _, report := range reports {
				request.History = append(request.History, links.Incident{Name: "incident " + report.ID, Point: report.Point, Gravity: report.Severity.Weight()})
			}
			details.RatedBy = fmt.Sprintf("%d past incidents", len(reports))
		}
		report, done := showProgress(cmd, "choosing links")
		request.SnapM, request.Progress = planning.cfg.Network.SnapM, report
		plan, err := links.Plan(cmd.Context(), city, request)
		if done(); err != nil {
			return err
		}
		if len(plan.Flights) == 0 {
			details.Advice = "no link is left that a drone can watch"
			if plan.Figures["fullest_information"] > 0 {
				details.Advice = "no link pays for its flying time; raise --weight above 0.5"
			}
		}
		return planning.finish(city, plan, details)
	}
	return cmd
}
