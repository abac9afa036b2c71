package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

const (
	repeats   = 5
	cbcCutOff = 300 * time.Second
)

type solved struct {
	Undetected float64 `json:"undetected"`
	LowerBound float64 `json:"lower_bound"`
	Gap        float64 `json:"gap"`
	SolveMS    float64 `json:"solve_ms"`
	Stopped    string  `json:"stopped"`
	peakMB     float64
}

func (b bench) solver() error {
	folder := filepath.Join(b.data, "incident-routing")
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	header("Problem", "Undetected", "Bound", "Proven in", "Gap at 100 ms", "Gap at 1 s", "Memory")
	provenMS := map[string]float64{}
	for _, entry := range entries {
		name, isProblem := strings.CutSuffix(entry.Name(), ".json")
		if !isProblem {
			continue
		}
		brief, err := b.solve(filepath.Join(folder, entry.Name()), "100ms")
		if err != nil {
			return err
		}
		full, err := b.solve(filepath.Join(folder, entry.Name()), "1s")
		if err != nil {
			return err
		}
		proven := "not in 1 s"
		if full.Stopped == "optimal" {
			proven, provenMS[name] = fmt.Sprintf("%.1f ms", full.SolveMS), full.SolveMS
		}
		fmt.Printf("| %s | %g | %g | %s | %.2f %% | %.2f %% | %.0f MB |\n", name, full.Undetected, full.LowerBound, proven, 100*brief.Gap, 100*full.Gap, full.peakMB)
	}
	if !b.withCBC {
		return nil
	}
	fmt.Println()
	header("Problem", "CBC", "Against our proof")
	for _, name := range []string{"sioux-falls", "chicago-4x10"} {
		took, outcome, err := b.cbc(folder, name)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %s, %.1f s | %.0f times as long |\n", name, outcome, took.Seconds(), took.Seconds()*1000/provenMS[name])
	}
	return nil
}

// solve returns the median of several runs: by gap, and among equal gaps by time.
func (b bench) solve(problem, limit string) (solved, error) {
	runs := make([]solved, repeats)
	for i := range runs {
		output, peakMB, err := b.skypatrol(&runs[i], "solve", problem, "--time-limit", limit)
		if err != nil {
			return solved{}, err
		}
		if err := verify(problem, output); err != nil {
			return solved{}, err
		}
		runs[i].peakMB = peakMB
	}
	return median(runs, func(s solved) float64 { return s.Gap + s.SolveMS*1e-12 }), nil
}

// verify has the check.py beside a problem judge a solution.
func verify(problem string, solution []byte) error {
	check := exec.Command("python3", filepath.Join(filepath.Dir(problem), "check.py"), problem, "-")
	check.Stdin = bytes.NewReader(solution)
	if verdict, err := check.CombinedOutput(); err != nil {
		return fmt.Errorf("check.py on %s: %w: %s", problem, err, verdict)
	}
	return nil
}

func (b bench) cbc(folder, name string) (took time.Duration, outcome string, err error) {
	program, err := exec.Command("python3", "-B", filepath.Join(folder, "to_lp.py"), filepath.Join(folder, name+".json")).Output()
	if err != nil {
		return 0, "", fmt.Errorf("to_lp.py: %w", err)
	}
	path := filepath.Join(b.scratch, name+".lp")
	if err := os.WriteFile(path, program, 0o600); err != nil {
		return 0, "", err
	}
	// CBC's own time limit is not looked at while it solves the root relaxation.
	ctx, cancel := context.WithTimeout(context.Background(), cbcCutOff)
	defer cancel()
	began := time.Now()
	log, err := exec.CommandContext(ctx, "cbc", path, "solve").Output()
	switch {
	case ctx.Err() != nil:
		return cbcCutOff, "cut off", nil
	case err != nil:
		return 0, "", fmt.Errorf("cbc (Debian's coinor-cbc): %w", err)
	case !bytes.Contains(log, []byte("Optimal solution found")):
		return 0, "", fmt.Errorf("cbc ended with no optimum:\n%s", log)
	}
	return time.Since(began), "optimal", nil
}
