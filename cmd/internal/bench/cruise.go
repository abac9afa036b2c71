package main

import (
	"fmt"
	"slices"
)

func init() { tables = append(tables, table{"cruise", bench.cruise}) }

type cruisePoint struct{ Value, Distance float64 }

func (b bench) cruise() error {
	header("Problem", "Best known", "Found in 5 s", "Below", "`--method paper`", "Our points that it dominates", "Its points that we dominate")
	gaps, count := 0.0, 0.0
	err := b.eachReferenceOf("cruise", func(name, path string, best float64) error {
		runs, err := oursAndPapers[struct{ Front []cruisePoint }](b, path, "5s")
		if err != nil {
			return err
		}
		ours, paper := runs[0].Front, runs[1].Front
		gap := 100 * (1 - ours[0].Value/best)
		gaps, count = gaps+gap, count+1
		fmt.Printf("| %s | %g | %g | %.2f %% | %g | %d of %d | %d of %d |\n", name, best, ours[0].Value, gap, paper[0].Value,
			cruiseDominated(ours, paper), len(ours), cruiseDominated(paper, ours), len(paper))
		return nil
	})
	if err == nil {
		fmt.Printf("| mean | | | %.2f %% | | | |\n", gaps/count)
	}
	return err
}

// cruiseDominated counts the points of a front that some point of the other beats.
func cruiseDominated(front, other []cruisePoint) (count int) {
	const rounding = 1e-6
	for _, p := range front {
		if slices.ContainsFunc(other, func(q cruisePoint) bool {
			return q.Value >= p.Value && q.Distance <= p.Distance+rounding && (q.Value > p.Value || q.Distance < p.Distance-rounding)
		}) {
			count++
		}
	}
	return count
}
