package api

import (
	"bytes"
	"context"
	"encoding/json"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/planner"
)

const endedShown, rejectedShown = 50, 20

// liveState is all that changes on the console.
type liveState struct {
	Now          time.Time               `json:"now"`
	TimeScale    float64                 `json:"time_scale"`
	Dispatch     string                  `json:"dispatch"`
	Health       string                  `json:"health"`
	Drones       []dispatch.DroneView    `json:"drones"`
	Incidents    []dispatch.IncidentView `json:"incidents"`
	Rejected     []dispatch.Rejection    `json:"rejected"`
	Sorties      []dispatch.SortieView   `json:"sorties,omitzero"`
	Plan         dispatch.PlanView       `json:"plan"`
	Alerts       []dispatch.Alert        `json:"alerts"`
	Patrols      []dispatch.PatrolView   `json:"patrols"`
	ZonesVersion int                     `json:"zones_version"`
}

func (s *server) liveState(ctx context.Context) (liveState, error) {
	state, err := read(ctx, s.backend, func(d *dispatch.Dispatcher) liveState {
		return liveState{
			Now: d.Now(), Drones: d.Drones(), Incidents: d.RecentIncidents(endedShown), Rejected: d.Rejections(), Sorties: d.LiveSorties(),
			Plan: d.Plan(), Alerts: d.Alerts(false), Patrols: d.Patrols(), ZonesVersion: d.ZonesVersion(),
		}
	})
	state.TimeScale, state.Dispatch, state.Rejected = s.cfg.TimeScale, s.cfg.Dispatch, state.Rejected[max(len(state.Rejected)-rejectedShown, 0):]
	if cause := s.backend.Health(); cause != nil {
		state.Health = cause.Error()
	}
	return state, err
}

// frame is a state in JSON, in pieces, so that each stream can leave out the plans that it has sent.
type frame struct {
	rest    []byte
	sorties []encodedSortie
	plans   map[planKey][]byte
}

type planKey struct{ sortie, version string }

type encodedSortie struct {
	key         planKey
	withoutPlan []byte
}

// frameEncoder encodes each plan once, since plans are most of a state and seldom change.
type frameEncoder struct{ plans map[planKey][]byte }

func (e *frameEncoder) encode(state liveState) (_ *frame, err error) {
	f := &frame{plans: map[planKey][]byte{}}
	for _, sortie := range state.Sorties {
		encoded := encodedSortie{key: planKey{sortie.ID, sortie.PlanVersion}}
		if f.plans[encoded.key] = e.plans[encoded.key]; f.plans[encoded.key] == nil {
			if f.plans[encoded.key], err = json.Marshal(sortie.Plan); err != nil {
				return nil, err
			}
		}
		sortie.Plan = planner.Sortie{}
		if encoded.withoutPlan, err = json.Marshal(sortie); err != nil {
			return nil, err
		}
		f.sorties = append(f.sorties, encoded)
	}
	state.Sorties, e.plans = nil, f.plans
	f.rest, err = json.Marshal(state)
	return f, err
}

// after returns the document for a stream whose last frame was previous, or nil.
func (f *frame) after(previous *frame) []byte {
	text := bytes.NewBufferString(`{"sorties":[`)
	for i, sortie := range f.sorties {
		if i > 0 {
			text.WriteByte(',')
		}
		if text.WriteByte('{'); previous == nil || previous.plans[sortie.key] == nil {
			text.WriteString(`"plan":`)
			text.Write(f.plans[sortie.key])
			text.WriteByte(',')
		}
		text.Write(sortie.withoutPlan[len("{"):])
	}
	text.WriteString("],")
	text.Write(f.rest[len("{"):])
	return text.Bytes()
}
