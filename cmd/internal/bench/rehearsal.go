package main

import "fmt"

type policy struct {
	WeightedShare float64 `json:"weighted_share_observed"`
	Seen          int     `json:"incidents_seen"`
	SightS        float64 `json:"first_sight_median_s"`
	FlightHours   float64 `json:"flight_hours"`
}

func (b bench) rehearsal() error {
	return b.compare("--config", "configs/demo.yaml", "--drones", "2,4,8", "--per-hour", "30", "--duration", "2h", "--runs", "20")
}

func (b bench) compare(args ...string) error {
	var report struct {
		Runs, Incidents int
		Fleets          []struct {
			Drones, Wins     int
			Gain             float64
			Solver, Baseline policy
		}
	}
	if _, _, err := b.skypatrol(&report, append([]string{"rehearse"}, args...)...); err != nil {
		return err
	}
	fmt.Printf("%d incidents in %d runs; each cell has the solver, then the baseline.\n\n", report.Incidents, report.Runs)
	header("Drones", "Weighted time observed", "Gain", "Runs ahead", "Incidents seen", "Median first sight", "Flight hours")
	for _, f := range report.Fleets {
		s, n := f.Solver, f.Baseline
		fmt.Printf("| %d | %.1f %%, %.1f %% | %+.1f %% | %d | %d, %d | %.0f s, %.0f s | %.0f, %.0f |\n", f.Drones,
			100*s.WeightedShare, 100*n.WeightedShare, 100*f.Gain, f.Wins, s.Seen, n.Seen, s.SightS, n.SightS, s.FlightHours, n.FlightHours)
	}
	return nil
}
