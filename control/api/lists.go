package api

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"skypatrol/control/dispatch"
)

type paged struct {
	NextCursor string `json:"next_cursor,omitempty"`
}

type (
	droneList struct {
		Drones []dispatch.DroneView `json:"drones"`
		paged
	}
	incidentList struct {
		Incidents []dispatch.IncidentView `json:"incidents"`
		Rejected  []dispatch.Rejection    `json:"rejected"`
		paged
	}
	sortieList struct {
		Sorties []dispatch.SortieView `json:"sorties"`
		paged
	}
	zoneList struct {
		Zones []dispatch.ZoneView `json:"zones"`
		paged
	}
	patrolList struct {
		Patrols []dispatch.PatrolView `json:"patrols"`
		paged
	}
	alertList struct {
		Alerts []dispatch.Alert `json:"alerts"`
		paged
	}
	auditList struct {
		Audit []dispatch.AuditEntry `json:"audit"`
		paged
	}
)

// page returns the items that a query asks for. A cursor names the last item given, not
// its place, so a page neither skips nor repeats when items before it come and go.
func page[T any](query url.Values, all []T, label func(T) (id, state string)) ([]T, paged, error) {
	cursorOf := func(item T) string {
		id, _ := label(item)
		return base64.RawURLEncoding.EncodeToString([]byte(id))
	}
	if cursor := query.Get("cursor"); cursor != "" {
		last := slices.IndexFunc(all, func(item T) bool { return cursorOf(item) == cursor })
		if last < 0 {
			return nil, paged{}, badRequest{errors.New("cursor: its item is not in the list; start again")}
		}
		all = all[last+1:]
	}
	items, states := []T{}, strings.Split(query.Get("state"), ",")
	for _, item := range all {
		if _, state := label(item); query.Get("state") == "" || slices.Contains(states, state) {
			items = append(items, item)
		}
	}
	if !query.Has("limit") {
		return items, paged{}, nil
	}
	switch limit, err := strconv.Atoi(query.Get("limit")); {
	case err != nil || limit < 1:
		return nil, paged{}, badRequest{fmt.Errorf("limit: must be a whole number from 1, not %.40q", query.Get("limit"))}
	case limit < len(items):
		return items[:limit], paged{cursorOf(items[limit-1])}, nil
	}
	return items, paged{}, nil
}

func readPage[T any](s *server, r *request, take func(*dispatch.Dispatcher) []T, label func(T) (id, state string)) ([]T, paged, error) {
	all, err := read(r.Context(), s.backend, take)
	if err != nil {
		return nil, paged{}, err
	}
	return page(r.URL.Query(), all, label)
}

func (s *server) listDrones(r *request) (any, error) {
	items, next, err := readPage(s, r, (*dispatch.Dispatcher).Drones, func(v dispatch.DroneView) (string, string) { return v.ID, v.State })
	return droneList{items, next}, err
}

func (s *server) listSorties(r *request) (any, error) {
	items, next, err := readPage(s, r, (*dispatch.Dispatcher).Sorties, func(v dispatch.SortieView) (string, string) { return v.ID, v.State })
	return sortieList{items, next}, err
}

func (s *server) listPatrols(r *request) (any, error) {
	items, next, err := readPage(s, r, (*dispatch.Dispatcher).Patrols, func(v dispatch.PatrolView) (string, string) { return v.ID, v.State })
	return patrolList{items, next}, err
}

func (s *server) listZones(r *request) (any, error) {
	items, next, err := readPage(s, r, (*dispatch.Dispatcher).Zones, func(v dispatch.ZoneView) (string, string) {
		if v.Active {
			return v.ID, "active"
		}
		return v.ID, "inactive"
	})
	return zoneList{items, next}, err
}

func (s *server) listAlerts(r *request) (any, error) {
	all := func(d *dispatch.Dispatcher) []dispatch.Alert { return d.Alerts(true) }
	items, next, err := readPage(s, r, all, func(v dispatch.Alert) (string, string) {
		if v.Acknowledged.IsZero() {
			return v.ID, "open"
		}
		return v.ID, "acknowledged"
	})
	return alertList{items, next}, err
}

func (s *server) listIncidents(r *request) (any, error) {
	list, err := read(r.Context(), s.backend, func(d *dispatch.Dispatcher) incidentList {
		return incidentList{Incidents: d.Incidents(), Rejected: d.Rejections()}
	})
	if err != nil {
		return nil, err
	}
	query := r.URL.Query()
	if query.Has("limit") || query.Has("cursor") {
		// In the usual order an incident moves when it ends, and would take the cursor with it.
		slices.SortFunc(list.Incidents, func(a, b dispatch.IncidentView) int {
			return cmp.Or(a.Start.Compare(b.Start), cmp.Compare(a.Source, b.Source), cmp.Compare(a.ID, b.ID))
		})
	}
	list.Incidents, list.paged, err = page(query, list.Incidents, func(v dispatch.IncidentView) (string, string) { return v.Source + "/" + v.ID, v.State })
	return list, err
}

func (s *server) listAudit(r *request) (any, error) {
	all, err := s.backend.AuditLog(r.Context())
	if err != nil {
		return nil, err
	}
	items, next, err := page(r.URL.Query(), all, func(v dispatch.AuditEntry) (string, string) {
		state, _, _ := strings.Cut(v.Outcome, ":")
		return fmt.Sprint(v.Time.UnixNano(), v.User, v.Action), state
	})
	return auditList{items, next}, err
}
