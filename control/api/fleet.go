package api

import (
	"bytes"
	"encoding/json"
	"fmt"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/control/textfile"
	"skypatrol/mavlink"
)

// FleetAnswer says what came of a command to every drone.
type FleetAnswer struct {
	Commanded []string `json:"commanded"`
	// Refused has the cause for each drone that was left alone.
	Refused map[string]string `json:"refused"`
}

// LaunchAnswer says what came of an operator's own mission.
type LaunchAnswer struct {
	Sortie string   `json:"sortie"`
	Notes  []string `json:"notes"`
}

func (s *server) commandDrone(r *request) (any, error) {
	return ok, s.change(r, func(now time.Time, d *dispatch.Dispatcher) error {
		return d.Command(now, r.PathValue("id"), dispatch.Command(r.PathValue("command")))
	})
}

func (s *server) commandFleet(r *request) (any, error) {
	answer := &FleetAnswer{Commanded: []string{}, Refused: map[string]string{}}
	return answer, s.change(r, func(now time.Time, d *dispatch.Dispatcher) error {
		refused, err := d.CommandFleet(now, dispatch.Command(r.PathValue("command")))
		if err != nil {
			return err
		}
		for _, drone := range d.Drones() {
			if err := refused[drone.ID]; err != nil {
				answer.Refused[drone.ID] = err.Error()
			} else {
				answer.Commanded = append(answer.Commanded, drone.ID)
			}
		}
		r.detail = fmt.Sprintf("%d commanded, %d left alone", len(answer.Commanded), len(answer.Refused))
		return nil
	})
}

func (s *server) launchFile(r *request) (any, error) {
	file, err := mavlink.ReadMissionFile(textfile.Decode(r.body))
	if err != nil {
		return nil, badRequest{err}
	}
	answer := &LaunchAnswer{}
	return answer, s.change(r, func(now time.Time, d *dispatch.Dispatcher) (err error) {
		var notes []string
		answer.Sortie, notes, err = d.LaunchFile(now, r.PathValue("id"), file)
		answer.Notes, r.detail = append([]string{}, notes...), answer.Sortie
		return err
	})
}

// missionFile gives a sortie's latest course as a QGroundControl plan, which is JSON.
func (s *server) missionFile(r *request) (any, error) {
	file, err := find(s, r, (*dispatch.Dispatcher).Mission)
	if err != nil {
		return nil, err
	}
	var plan bytes.Buffer
	err = mavlink.WritePlan(&plan, file)
	return json.RawMessage(plan.Bytes()), err
}
