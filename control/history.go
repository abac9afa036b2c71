package control

import (
	"context"
	"encoding/json"
	"slices"
	"sync"

	"skypatrol/control/dispatch"
)

// Track implements api.Backend.
func (l *loop) Track(ctx context.Context, sortie string) ([]dispatch.Sample, error) {
	var samples []dispatch.Sample
	var missing error
	if err := l.Read(ctx, func(d *dispatch.Dispatcher) { samples, missing = d.LatestSamples(sortie) }); err != nil {
		return nil, err
	} else if missing != nil {
		return nil, missing
	}
	err := l.store.ReadLog(ctx, dispatch.KindTrack, sortie, func(value []byte) error {
		var chunk []dispatch.Sample
		err := json.Unmarshal(value, &chunk)
		samples = append(samples, chunk...)
		return err
	})
	// The latest samples may be in the log too, and a write that was tried again may be there twice.
	slices.SortFunc(samples, func(a, b dispatch.Sample) int { return a.Time.Compare(b.Time) })
	return append([]dispatch.Sample{}, slices.CompactFunc(samples, func(a, b dispatch.Sample) bool { return a.Time.Equal(b.Time) })...), err
}

// AuditLog implements api.Backend.
func (l *loop) AuditLog(ctx context.Context) ([]dispatch.AuditEntry, error) {
	entries, seen := []dispatch.AuditEntry{}, map[string]bool{}
	err := l.store.ReadLog(ctx, dispatch.KindAudit, "all", func(value []byte) error {
		var entry dispatch.AuditEntry
		if err := json.Unmarshal(value, &entry); err != nil || seen[string(value)] {
			return err
		}
		entries, seen[string(value)] = append(entries, entry), true
		return nil
	})
	return entries, err
}

// listeners are those in this process who want each event as it happens.
type listeners struct {
	sync.Mutex
	all map[chan dispatch.Event]bool
}

// Events implements api.Backend.
func (l *loop) Events() (<-chan dispatch.Event, func()) {
	events := make(chan dispatch.Event, 256)
	l.listeners.Lock()
	defer l.listeners.Unlock()
	if l.listeners.all == nil {
		l.listeners.all = map[chan dispatch.Event]bool{}
	}
	l.listeners.all[events] = true
	return events, func() {
		l.listeners.Lock()
		defer l.listeners.Unlock()
		delete(l.listeners.all, events)
	}
}

// tell passes over a listener that has fallen behind.
func (ls *listeners) tell(event dispatch.Event) {
	ls.Lock()
	defer ls.Unlock()
	for events := range ls.all {
		select {
		case events <- event:
		default:
		}
	}
}
