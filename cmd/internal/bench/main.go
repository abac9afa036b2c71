// Command bench prints the tables of docs/performance.md. It measures the built binary as a
// user would run it, and has the outside checkers verify every answer. Run it with make bench.
package main

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"syscall"
)

// bench is what every table is measured with.
type bench struct {
	binary, data, scratch string
	withCBC               bool
}

type table struct {
	name  string
	print func(bench) error
}

var tables = []table{
	{"solver", bench.solver},
	{"replan", bench.replan},
	{"rehearsal", bench.rehearsal},
}

func main() {
	b := bench{data: cmp.Or(os.Getenv("SKYPATROL_DATA"), "../shared/data")}
	flag.StringVar(&b.binary, "binary", "bin/skypatrol", "the binary to measure")
	flag.BoolVar(&b.withCBC, "cbc", false, "also time CBC, which takes five minutes")
	flag.Parse()
	if err := b.run(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// run prints the named tables, or all of them.
func (b bench) run(names []string) (err error) {
	if b.scratch, err = os.MkdirTemp("", "skypatrol-bench-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.scratch) }()
	fmt.Printf("%s, %s/%s, %d cores\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	printed := 0
	for _, table := range tables {
		if len(names) > 0 && !slices.Contains(names, table.name) {
			continue
		}
		printed++
		fmt.Printf("\n## %s\n\n", table.name)
		if err := table.print(b); os.IsNotExist(err) {
			fmt.Printf("Skipped for want of outside data (set SKYPATROL_DATA): %v\n", err)
		} else if err != nil {
			return fmt.Errorf("%s: %w", table.name, err)
		}
	}
	if printed < len(names) {
		return fmt.Errorf("not all of %v are tables", names)
	}
	return nil
}

// skypatrol runs the binary with --json, decodes what it prints, and also returns that and its peak memory.
func (b bench) skypatrol(into any, args ...string) (output []byte, peakMB float64, err error) {
	cmd := exec.Command(b.binary, append(args, "--json")...)
	cmd.Stderr = os.Stderr
	if output, err = cmd.Output(); err != nil {
		return nil, 0, fmt.Errorf("%v: %w", args, err)
	}
	return output, peakMBOf(cmd.ProcessState), json.Unmarshal(output, into)
}

func peakMBOf(state *os.ProcessState) float64 {
	peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS == "darwin" {
		return peak / 1e6
	}
	return peak * 1024 / 1e6
}

func header(cells ...string) {
	fmt.Printf("| %s |\n|%s\n", strings.Join(cells, " | "), strings.Repeat("---|", len(cells)))
}

func median[T any](values []T, key func(T) float64) T {
	sorted := slices.SortedFunc(slices.Values(values), func(a, b T) int { return cmp.Compare(key(a), key(b)) })
	return sorted[len(sorted)/2]
}
