package api

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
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

func (s *server) postIncidents(r *request) (any, error) {
	source := cmp.Or(r.URL.Query().Get("source"), "http")
	r.detail = source
	answers, err := s.backend.Submit(r.Context(), source, r.body, r.Header)
	if err != nil {
		return nil, err
	} else if answers[0].Reason != "" {
		return nil, badRequest{errors.New(answers[0].Reason)}
	}
	r.detail = answers[0].Text
	return IntakeAnswer{answers}, nil
}

func (s *server) postZones(r *request) (any, error) {
	zones, notes, err := zonefile.Read(r.body)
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
	r.detail = strings.Join(answer.Added, ", ")
	return answer, s.change(r, func(now time.Time, d *dispatch.Dispatcher) error {
		for i := range zones {
			if lasts > 0 {
				zones[i].Windows = []airspace.Window{{Until: now.Add(lasts)}}
			}
		}
		return d.AddZones(now, zones)
	})
}

type priorityRequest struct {
	incident.Key
	Severity incident.Severity `json:"severity"`
}

func (s *server) closeIncident(r *request) (any, error) {
	var key incident.Key
	if err := r.decode(&key); err != nil {
		return nil, err
	}
	r.detail = key.String()
	return ok, s.change(r, func(now time.Time, d *dispatch.Dispatcher) error { return d.CloseIncident(now, key) })
}

func (s *server) prioritiseIncident(r *request) (any, error) {
	var asked priorityRequest
	if err := r.decode(&asked); err != nil {
		return nil, err
	}
	if r.detail = asked.String() + " " + string(asked.Severity); asked.Severity.Weight() == 0 {
		return nil, badRequest{errors.New("severity: must be minor, moderate or major")}
	}
	return ok, s.change(r, func(now time.Time, d *dispatch.Dispatcher) error { return d.Prioritise(now, asked.Key, asked.Severity) })
}
