package api

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/control/report"
	"skypatrol/planner/geo"
)

const shiftLength = 8 * time.Hour

type track struct {
	Planned []geo.Point       `json:"planned"`
	Samples []dispatch.Sample `json:"samples"`
}

func (s *server) track(r *request) (any, error) {
	planned, err := find(s, r, (*dispatch.Dispatcher).PlannedPath)
	if err != nil {
		return nil, err
	}
	samples, err := s.backend.Track(r.Context(), r.PathValue("id"))
	return track{append([]geo.Point{}, planned...), samples}, err
}

func (s *server) sortieReport(r *request) (any, error) {
	data, err := find(s, r, func(d *dispatch.Dispatcher, id string) (report.Data, error) {
		sortie, err := d.Sortie(id)
		data := gather(d, cmp.Or(sortie.Launched, sortie.Created), cmp.Or(sortie.Ended, d.Now()), []dispatch.SortieView{sortie})
		for _, key := range sortie.Incidents {
			if served, known := d.Incident(key); known {
				data.Incidents = append(data.Incidents, served)
			}
		}
		return data, err
	})
	if err != nil {
		return nil, err
	}
	data.Title = "Sortie " + r.PathValue("id")
	return s.render(r, "sortie-"+r.PathValue("id"), data)
}

func (s *server) shiftReport(r *request) (any, error) {
	from, badFrom := r.timeParameter("from")
	until, badUntil := r.timeParameter("until")
	if err := cmp.Or(badFrom, badUntil); err != nil {
		return nil, err
	}
	data, err := read(r.Context(), s.backend, func(d *dispatch.Dispatcher) report.Data {
		until := cmp.Or(until, d.Now())
		from := cmp.Or(from, until.Add(-shiftLength))
		outside := func(began, ended time.Time) bool { return began.After(until) || !ended.IsZero() && ended.Before(from) }
		data := gather(d, from, until, slices.DeleteFunc(d.Sorties(), func(v dispatch.SortieView) bool {
			return v.Launched.IsZero() || outside(v.Launched, v.Ended)
		}))
		data.Incidents = slices.DeleteFunc(d.Incidents(), func(v dispatch.IncidentView) bool { return outside(v.Start, v.Ended) })
		return data
	})
	if err != nil {
		return nil, err
	} else if !data.From.Before(data.Until) {
		return nil, badRequest{errors.New("from: must be before until")}
	}
	data.Title = "Shift report"
	return s.render(r, "shift-"+data.From.UTC().Format("20060102T1504Z"), data)
}

func (r *request) timeParameter(name string) (at time.Time, err error) {
	if text := r.URL.Query().Get(name); text != "" {
		if at, err = time.Parse(time.RFC3339, text); err != nil {
			return at, badRequest{fmt.Errorf("%s: must be like 2026-03-01T07:00:00Z, not %.40q", name, text)}
		}
	}
	return at, nil
}

func gather(d *dispatch.Dispatcher, from, until time.Time, sorties []dispatch.SortieView) report.Data {
	data := report.Data{From: from, Until: until, Now: d.Now()}
	for _, sortie := range sorties {
		planned, _ := d.PlannedPath(sortie.ID) // the caller has looked it up
		data.Sorties = append(data.Sorties, report.Sortie{SortieView: sortie, Planned: planned})
	}
	for _, zone := range d.Zones() {
		if zone.AppliesDuring(from, until) {
			data.Zones = append(data.Zones, zone.Zone)
		}
	}
	return data
}

func (s *server) render(r *request, name string, data report.Data) (any, error) {
	format := cmp.Or(r.URL.Query().Get("format"), "html")
	contentType, err := report.ContentType(format)
	if err != nil {
		return nil, badRequest{err}
	}
	text, err := s.writeReport(r.Context(), format, data)
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", contentType)
		if format == "html" {
			w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; img-src data:")
		} else {
			w.Header().Set("Content-Disposition", fmt.Sprintf("attachment; filename=%q", name+"."+format))
		}
		_, _ = w.Write(text) // the client has gone
	}), err
}

// writeReport writes one report at a time, since each holds all its tracks in memory.
func (s *server) writeReport(ctx context.Context, format string, data report.Data) (_ []byte, err error) {
	s.reporting.Lock()
	defer s.reporting.Unlock()
	for i, sortie := range data.Sorties {
		if data.Sorties[i].Samples, err = s.backend.Track(ctx, sortie.ID); err != nil {
			return nil, err
		}
	}
	var text bytes.Buffer
	data.Network = s.network
	err = report.Write(&text, format, data)
	return text.Bytes(), err
}
