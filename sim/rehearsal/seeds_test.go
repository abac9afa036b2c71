package rehearsal

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"testing"

	"golang.org/x/sync/errgroup"

	"skypatrol/planner/road"
)

const quickSeeds = 12

func setting(t *testing.T, name string, otherwise uint64) uint64 {
	t.Helper()
	text := os.Getenv(name)
	if text == "" {
		return otherwise
	}
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		t.Fatalf("%s must be a whole number, not %q", name, text)
	}
	return n
}

// playSeed takes a panic for a failure like any other, so that it too can be replayed and the rest go on.
func playSeed(network *road.Network, seed uint64, log func(string)) (c *chaos, err error) {
	if c, err = newChaos(network, seed, log); err != nil {
		return nil, err
	}
	if log == nil {
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("panic: %v", cause)
			}
		}()
	}
	return c, c.play()
}

// tracedSeed also writes the seed's events, positions and final records to a file in the folder.
// Comparing two such folders shows every decision that a change to the code has altered.
func tracedSeed(network *road.Network, seed uint64, folder string) (*chaos, error) {
	var trace bytes.Buffer
	c, err := playSeed(network, seed, func(line string) { fmt.Fprintln(&trace, line) })
	if c != nil {
		for _, record := range c.referee.archive.all() {
			fmt.Fprintf(&trace, "%s %s %s\n", record.Kind, record.Key, record.Value)
		}
	}
	return c, errors.Join(err, os.WriteFile(filepath.Join(folder, fmt.Sprint(seed, ".txt")), trace.Bytes(), 0o600))
}

// totals sums up the seeds that have been played.
type totals struct {
	sync.Mutex
	seeds, failed int
	flownS        float64
	happened      map[string]int
	excused       map[excuse]int
}

func (sum *totals) add(t *testing.T, seed uint64, c *chaos, err error) {
	sum.Lock()
	defer sum.Unlock()
	if sum.seeds++; err != nil {
		sum.failed++
		t.Errorf("seed %d: %v\nreplay: SKYPATROL_SEED=%[1]d go test ./sim/rehearsal -run 'TestSeeds$' -v", seed, err)
	}
	if c != nil {
		sum.flownS += c.referee.flownS
		addTo(sum.happened, c.happened)
		addTo(sum.excused, c.referee.excused)
	}
}

// TestSeeds plays $SKYPATROL_SEEDS seeds from $SKYPATROL_SEED on. That alone plays one seed, and prints its events.
func TestSeeds(t *testing.T) {
	t.Parallel()
	first, count := setting(t, "SKYPATROL_SEED", 1), setting(t, "SKYPATROL_SEEDS", quickSeeds)
	network := gridCity(t, seededHalfM)
	play := func(seed uint64) (*chaos, error) { return playSeed(network, seed, nil) }
	if folder := os.Getenv("SKYPATROL_TRACES"); folder != "" {
		play = func(seed uint64) (*chaos, error) { return tracedSeed(network, seed, folder) }
	} else if os.Getenv("SKYPATROL_SEED") != "" && os.Getenv("SKYPATROL_SEEDS") == "" {
		count = 1
		play = func(seed uint64) (*chaos, error) { return playSeed(network, seed, func(line string) { t.Log(line) }) }
	}
	sum := &totals{happened: map[string]int{}, excused: map[excuse]int{}}
	var players errgroup.Group
	players.SetLimit(runtime.GOMAXPROCS(0))
	for seed := first; seed < first+count; seed++ {
		players.Go(func() error {
			c, err := play(seed)
			sum.add(t, seed, c, err)
			return nil
		})
	}
	_ = players.Wait()                                                                // each has reported its own failure
	if over := overBounds(sum.excused, sum.seeds); over != nil && !encountersOnly() { // the bounds are for the usual mix of faults
		t.Errorf("excused too often: %s", over)
	}
	t.Logf("%d seeds, %d failed, %.1f hours flown; excused: %v", sum.seeds, sum.failed, sum.flownS/3600, sum.excused)
	t.Logf("happened: %v", sum.happened)
}

func addTo[K comparable](total, counts map[K]int) {
	for key, n := range counts {
		total[key] += n
	}
}

func TestSameSeedGivesTheSameRun(t *testing.T) {
	t.Parallel()
	story := func(seed uint64) (lines []string) {
		c, err := playSeed(gridCity(t, seededHalfM), seed, func(line string) { lines = append(lines, line) })
		if err != nil {
			t.Fatal(err)
		}
		return append(lines, fmt.Sprintf("%+v %s", c.referee.truths, c.referee.archive.all()[0].Value))
	}
	one := story(1)
	if !slices.Equal(one, story(1)) {
		t.Error("one seed gave two runs")
	}
	if slices.Equal(one, story(2)) {
		t.Error("two seeds gave one run")
	}
}
