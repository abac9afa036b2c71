package main

import (
	"fmt"

	"skypatrol/cmd/internal/linkcheck"
)

func init() { tables = append(tables, table{"links", bench.links}) }

// links compares "plan links" with exhaustive search on small random networks.
func (b bench) links() error {
	header("Rated links", "Networks", "Optimum leaves links out", "Flights tried", "Equal to exhaustive search", "Largest gap")
	for _, size := range []struct{ links, networks int }{{3, 10}, {4, 10}, {5, 10}, {6, 2}} {
		equal, partial, flights, gap := 0, 0, 0, 0.0
		for seed := range uint64(size.networks) {
			c, err := linkcheck.Write(b.scratch, seed, size.links)
			if err != nil {
				return err
			}
			var result linkcheck.Result
			if _, _, err := b.skypatrol(&result, c.Args...); err != nil {
				return err
			}
			verdict := c.Judge(result)
			flights, gap = flights+verdict.Flights, max(gap, verdict.Gap)
			if verdict.Equal {
				equal++
			}
			if verdict.LeavesLinks {
				partial++
			}
		}
		fmt.Printf("| %d | %d | %d | %d | %d | %.0e |\n", size.links, size.networks, partial, flights, equal, gap)
		if equal < size.networks {
			return fmt.Errorf("with %d rated links, %d patrols are not the optimum", size.links, size.networks-equal)
		}
	}
	return nil
}
