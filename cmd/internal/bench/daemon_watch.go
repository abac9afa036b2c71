package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"skypatrol/control/dispatch"
	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

// What came of a major incident.
const (
	launched = "a launch"
	diverted = "a diversion"
	attended = "on a drone's course already"
	unserved = "no mission before it closed"
)

// sample is the moments in the life of a major incident; those that never came are zero.
type sample struct {
	id, outcome                  string
	published, stored, confirmed time.Time
}

// watcher follows a site's events.
type watcher struct {
	*site
	mu     sync.Mutex
	events []dispatch.Event
	majors []*sample
	err    error
}

func (s *site) watch() (*watcher, error) {
	w := &watcher{site: s}
	_, err := s.nats.Subscribe("skypatrol.events.>", func(m *nats.Msg) {
		var event dispatch.Event
		err := json.Unmarshal(m.Data, &event)
		w.mu.Lock()
		defer w.mu.Unlock()
		if w.events = append(w.events, event); w.err == nil && !s.nats.IsClosed() {
			w.err = err
		}
	})
	return w, err
}

// stream publishes major incidents at a steady rate, and closes each in its time.
func (w *watcher) stream(every time.Duration) error {
	count, lag := int(*streamFor/every), int(majorLasts/every)
	name := func(i int) string { return fmt.Sprintf("major%04d", i) }
	ticker := time.NewTicker(every / 2)
	defer ticker.Stop()
	for i := range count + lag {
		if <-ticker.C; i < count {
			w.mu.Lock()
			w.majors = append(w.majors, &sample{id: name(i), outcome: unserved, published: time.Now()})
			w.mu.Unlock()
			if err := w.nats.Publish(benchSubject, w.incident(name(i), "major")); err != nil {
				return err
			}
		}
		if <-ticker.C; i >= lag {
			if err := w.nats.Publish(benchSubject, fmt.Appendf(nil, `{"id": %q, "status": "closed"}`, name(i-lag))); err != nil {
				return err
			}
		}
	}
	return nil
}

// samples finds each incident's first mission among the events, and that mission's upload in the flight log. The daemon must have stopped.
func (w *watcher) samples() ([]*sample, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, x := range w.majors {
		first := slices.IndexFunc(w.events, func(e dispatch.Event) bool {
			scenes := strings.ReplaceAll(e.Text, "the queue of bench/", "")
			return e.Kind == "plan.made" && e.ID == x.id || (e.Kind == "sortie.launching" || e.Kind == "sortie.diverted") && strings.Contains(scenes, "bench/"+x.id)
		})
		if first < 0 {
			continue
		}
		event := w.events[first]
		if event.Kind == "plan.made" {
			x.outcome, x.stored, x.confirmed = attended, event.Time, event.Time
			continue
		}
		uploads, err := w.uploads(event)
		if err != nil {
			return nil, err
		}
		// A launch is announced before its upload, and a diversion after.
		n, _ := slices.BinarySearchFunc(uploads, event.Time, func(u upload, t time.Time) int { return u.began.Compare(t.Truncate(time.Microsecond)) })
		if x.outcome = launched; event.Kind == "sortie.diverted" {
			n, x.outcome = n-1, diverted
		}
		if n < 0 || n == len(uploads) {
			x.outcome = unserved
			continue
		}
		x.stored = uploads[n].stored
		for _, later := range w.events[first:] {
			if later.Kind == "sortie.confirmed" && later.Sortie == event.Sortie && (n+1 == len(uploads) || later.Time.Before(uploads[n+1].began)) {
				x.confirmed = later.Time
				break
			}
		}
	}
	return w.majors, w.err
}

// launches times each launch from its order, whatever it was for.
func (w *watcher) launches() (samples []*sample) {
	w.mu.Lock()
	defer w.mu.Unlock()
	ordered := map[string]*sample{}
	for _, event := range w.events {
		if x := ordered[event.Sortie]; event.Kind == "sortie.launching" {
			ordered[event.Sortie] = &sample{published: event.Time}
		} else if event.Kind == "sortie.confirmed" && x != nil && x.confirmed.IsZero() {
			x.confirmed, samples = event.Time, append(samples, x)
		}
	}
	return samples
}

type upload struct{ began, stored time.Time }

// uploads returns the missions of an event's sortie that the drone acknowledged with the id of the items sent.
func (w *watcher) uploads(event dispatch.Event) (uploads []upload, err error) {
	paths, _ := filepath.Glob(filepath.Join(w.folder, "data", "tlogs", "*-"+event.Sortie+"-"+event.Drone+".tlog"))
	if len(paths) != 1 {
		return nil, fmt.Errorf("sortie %s has %d flight logs", event.Sortie, len(paths))
	}
	file, err := os.Open(paths[0])
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	var began time.Time
	var items []mavlink.Item
	for log := mavlink.NewTlogReader(file); ; {
		at, frame, err := log.Read()
		if errors.Is(err, io.EOF) {
			return uploads, nil
		} else if err != nil {
			return nil, err
		}
		switch m := frame.Message.(type) {
		case *msg.MissionCount:
			began, items = at, nil
		case *msg.MissionItemInt:
			if int(m.Seq) == len(items) {
				items = append(items, mavlink.ItemFromMessage(m))
			}
		case *msg.MissionAck:
			if m.Type == msg.MissionAccepted && m.MissionType == msg.MissionTypeMission && items != nil && m.OpaqueID == mavlink.MissionID(items) {
				uploads, items = append(uploads, upload{began, at}), nil
			}
		}
	}
}
