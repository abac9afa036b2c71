package api

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/planner/airspace"
	"skypatrol/planner/airspace/zonefile"
)

// IntakeAnswer has the events that answer a posted document.
type IntakeAnswer struct {
	Answers []dispatch.Event `json:"answers"`
}

// ZonesAnswer says what came of a posted zone file.
type ZonesAnswer struct {
	Added []string `json:"added"`
	Notes []string `json:"notes"`
}

func (s server) postIncidents(r *http.Request) (any, error) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, badRequest{err}
	}
	answers, err := s.backend.Submit(r.Context(), cmp.Or(r.URL.Query().Get("source"), "http"), body, r.Header)
	if err == nil && answers[0].Reason != "" {
		err = badRequest{errors.New(answers[0].Reason)}
	}
	return IntakeAnswer{answers}, err
}

func (s server) postZones(r *http.Request) (any, error) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, badRequest{err}
	}
	zones, notes, err := zonefile.Read(body)
	if err != nil {
		return nil, badRequest{err}
	}
	var lasts time.Duration
	if text := r.URL.Query().Get("for"); text != "" {
		if lasts, err = time.ParseDuration(text); err != nil || lasts <= 0 {
			return nil, badRequest{errors.New(`for: must be a duration such as "30m"`)}
		}
	}
	answer := ZonesAnswer{Added: []string{}, Notes: append([]string{}, notes...)}
	for _, zone := range zones {
		answer.Added = append(answer.Added, zone.ID)
	}
	return answer, s.backend.Change(r.Context(), func(now time.Time, d *dispatch.Dispatcher) error {
		for i := range zones {
			if lasts > 0 {
				zones[i].Windows = []airspace.Window{{Until: now.Add(lasts)}}
			}
		}
		return d.AddZones(now, zones)
	})
}
