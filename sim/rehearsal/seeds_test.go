package rehearsal

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"testing"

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

// TestSeeds plays $SKYPATROL_SEEDS seeds from $SKYPATROL_SEED on. That alone plays one seed, and prints its events.
func TestSeeds(t *testing.T) {
	t.Parallel()
	first, count := setting(t, "SKYPATROL_SEED", 1), setting(t, "SKYPATROL_SEEDS", quickSeeds)
	var log func(string)
	if os.Getenv("SKYPATROL_SEED") != "" && os.Getenv("SKYPATROL_SEEDS") == "" {
		count, log = 1, func(line string) { t.Log(line) }
	}
	network, failed, flownS := gridCity(t, seededHalfM), 0, 0.0
	happened, excused := map[string]int{}, map[excuse]int{}
	for n := range count {
		c, err := playSeed(network, first+n, log)
		if err != nil {
			failed++
			t.Errorf("seed %d: %v\nreplay: SKYPATROL_SEED=%[1]d go test ./sim/rehearsal -run 'TestSeeds$' -v", first+n, err)
		}
		if c != nil {
			flownS += c.referee.flownS
			addTo(happened, c.happened)
			addTo(excused, c.referee.excused)
		}
		if done := n + 1; done%250 == 0 || done == count {
			t.Logf("%d seeds, %d failed, %.1f hours flown; excused: %v", done, failed, flownS/3600, excused)
		}
	}
	t.Logf("happened: %v", happened)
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
