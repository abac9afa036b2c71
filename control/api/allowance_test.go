package api

import (
	"fmt"
	"testing"
	"time"
)

func TestAllowanceRefillsAndOutlastsACrowd(t *testing.T) {
	a, now := newAllowance(guessEvery, guessBurst), time.Unix(1e9, 0)
	for i := range guessBurst + 1 {
		if a.spend(now, "guesser") != (i < guessBurst) {
			t.Errorf("attempt %d", i+1)
		}
	}
	for i := range 2 * maxBuckets {
		a.spend(now, fmt.Sprint(i))
	}
	if len(a.buckets) > maxBuckets || !a.exhausted(now, "guesser") || a.exhausted(now, "other") || a.exhausted(now.Add(guessEvery+time.Second), "guesser") {
		t.Errorf("%d buckets; the guesser has %v", len(a.buckets), a.buckets["guesser"])
	}
}
