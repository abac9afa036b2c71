package api

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/planner/cruise"
	"skypatrol/planner/links"
	"skypatrol/planner/patrol"
)

// PatrolRequest is a patrol file and when to fly it.
type PatrolRequest struct {
	dispatch.Schedule
	Patrol json.RawMessage `json:"patrol"`
}

func (s *server) addPatrol(r *request) (any, error) {
	var asked PatrolRequest
	if err := r.decode(&asked); err != nil {
		return nil, err
	}
	file, err := patrol.Parse(asked.Patrol)
	if err != nil {
		return nil, badRequest{err}
	}
	view, askedAt := &dispatch.PatrolView{}, time.Now()
	return view, s.change(r, func(now time.Time, d *dispatch.Dispatcher) error {
		if !asked.Start.IsZero() {
			asked.Start = now.Add(asked.Start.Sub(askedAt)) // on the fleet's clock
		}
		if _, err := d.AddPatrol(now, file, asked.Schedule); err != nil {
			return err
		}
		patrols := d.Patrols()
		*view = patrols[len(patrols)-1]
		r.detail = view.ID + " " + cmp.Or(view.Name, view.Method)
		return nil
	})
}

type previewRequest struct {
	Method string `json:"method"`
}

// previewPatrol plans one patrol at a time, so that the replanner keeps its share of the processor.
func (s *server) previewPatrol(r *request) (any, error) {
	var asked previewRequest
	if err := r.decode(&asked); err != nil {
		return nil, err
	}
	method := map[string]func(context.Context, patrol.City) (patrol.Patrol, error){"links": s.planLinks, "cruise": planCruise}[asked.Method]
	if method == nil {
		return nil, badRequest{fmt.Errorf("method: must be links or cruise, not %.40q", asked.Method)}
	}
	if !s.previewing.TryLock() {
		return nil, refusal{http.StatusTooManyRequests, "another patrol is being planned"}
	}
	defer s.previewing.Unlock()
	plan, err := method(r.Context(), s.cfg.PatrolCity(s.network))
	if r.Context().Err() != nil {
		return nil, refusal{http.StatusServiceUnavailable, "planning took too long; use skypatrol plan " + asked.Method}
	}
	plan.Format, plan.Method = patrol.Format, asked.Method
	plan.Flights, plan.Unreached = append([]patrol.Flight{}, plan.Flights...), append([]patrol.Unreached{}, plan.Unreached...)
	return plan, err
}

func (s *server) planLinks(ctx context.Context, city patrol.City) (patrol.Patrol, error) {
	return links.Plan(ctx, city, links.Request{Weight: 0.8, WatchMPS: 6, FlightsPerDrone: 1, Iterations: 10000, Seed: 1, SnapM: s.cfg.Network.SnapM})
}

func planCruise(ctx context.Context, city patrol.City) (patrol.Patrol, error) {
	const junctions = 60
	targets := cruise.Junctions(city, junctions)
	if len(targets) == 0 {
		return patrol.Patrol{}, errors.New("there are no main junctions out of the fixed sensors' view")
	}
	// Given a deadline, the search would use all the time up to it.
	search, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, stop)()
	choices, err := cruise.Plan(search, city, targets, cruise.Options{})
	if err != nil || len(choices) == 0 {
		return patrol.Patrol{}, cmp.Or(err, errors.New("no drone can reach a main junction"))
	}
	return choices[0].Patrol, nil
}
