// Package poll fetches an incident feed from a URL, over and over.
package poll

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"net/http"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/incident/feed"
)

const (
	defaultEvery  = time.Minute
	maxBackOff    = 15 * time.Minute
	maxRetryAfter = time.Hour
)

// Run polls a feed, at once and then at its interval, until ctx ends. It hands deliver one batch for each poll,
// changed or not, which deliver must not modify. If a later page fails, the earlier ones are delivered as incomplete.
// After each poll it calls report, with nil if all went well. A nil client is http.DefaultClient.
func Run(ctx context.Context, settings config.Feed, client *http.Client, deliver func(context.Context, feed.Batch) error, report func(error)) {
	source, err := newSource(settings, cmp.Or(client, http.DefaultClient))
	if err != nil {
		report(err)
		return
	}
	every := cmp.Or(max(settings.Every, 0), defaultEvery)
	for failures := 0; ; {
		batch, err := source.poll(ctx)
		if failures++; err == nil {
			failures = 0
		}
		if ctx.Err() == nil && (err == nil || len(batch.Reports) > 0) {
			err = errors.Join(err, deliver(ctx, batch))
		}
		if ctx.Err() != nil {
			return
		}
		report(err)
		wait := pause(every, failures, rand.Float64())
		if refusal := (*statusError)(nil); errors.As(err, &refusal) {
			wait = max(wait, min(refusal.retryAfter, maxRetryAfter))
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

// pause doubles with each failure in a row. jitter, from 0 to 1, takes up to a quarter off, so that clients drift apart.
func pause(every time.Duration, failures int, jitter float64) time.Duration {
	wait := every
	for ; failures > 0 && wait < maxBackOff; failures-- {
		wait = min(2*wait, maxBackOff)
	}
	return max(every, wait-time.Duration(jitter*float64(wait)/4))
}
