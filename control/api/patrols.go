package api

import (
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/planner/patrol"
)

// PatrolRequest is a patrol file and when to fly it.
type PatrolRequest struct {
	dispatch.Schedule
	Patrol json.RawMessage `json:"patrol"`
}

func (s server) addPatrol(r *http.Request) (any, error) {
	var request PatrolRequest
	if err := json.NewDecoder(r.Body).Decode(&request); err != nil {
		return nil, badRequest{fmt.Errorf("the body is not a patrol request: %w", err)}
	}
	file, err := patrol.Parse(request.Patrol)
	if err != nil {
		return nil, badRequest{err}
	}
	view, askedAt := &dispatch.PatrolView{}, time.Now()
	return view, s.backend.Change(r.Context(), func(now time.Time, d *dispatch.Dispatcher) error {
		if !request.Start.IsZero() {
			request.Start = now.Add(request.Start.Sub(askedAt)) // on the fleet's clock
		}
		if _, err := d.AddPatrol(now, file, request.Schedule); err != nil {
			return err
		}
		patrols := d.Patrols()
		*view = patrols[len(patrols)-1]
		return nil
	})
}
