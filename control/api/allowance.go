package api

import (
	"maps"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	guessEvery, guessBurst     = 6 * time.Second, 10
	readEvery, readBurst       = time.Second / 500, 1000
	commandEvery, commandBurst = time.Second / 50, 500
	maxBuckets                 = 4096
)

// allowance is a token bucket for each user or address.
type allowance struct {
	every time.Duration
	burst int

	mu      sync.Mutex
	buckets map[string]*rate.Limiter
}

func newAllowance(every time.Duration, burst int) *allowance {
	return &allowance{every: every, burst: burst, buckets: map[string]*rate.Limiter{}}
}

func (a *allowance) exhausted(now time.Time, key string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	bucket := a.buckets[key]
	return bucket != nil && bucket.TokensAt(now) < 1
}

// spend takes one from a bucket, if there is one to take.
func (a *allowance) spend(now time.Time, key string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.buckets[key] == nil {
		a.makeRoom(now)
		a.buckets[key] = rate.NewLimiter(rate.Every(a.every), a.burst)
	}
	return a.buckets[key].AllowN(now, 1)
}

// makeRoom forgets the fullest buckets first. A crowd of addresses thus costs bounded memory, and locks nobody else out.
func (a *allowance) makeRoom(now time.Time) {
	for least := a.burst; len(a.buckets) >= maxBuckets; least-- {
		maps.DeleteFunc(a.buckets, func(_ string, bucket *rate.Limiter) bool { return bucket.TokensAt(now) >= float64(least) })
	}
}
