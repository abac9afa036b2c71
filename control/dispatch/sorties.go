package dispatch

import (
	"fmt"
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/course"
	"skypatrol/control/dispatch/internal/flight"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/incident"
	"skypatrol/mavlink"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

// Approve launches a proposed sortie, timed afresh from now.
func (d *Dispatcher) Approve(now time.Time, id string) error { return d.at(now).Approve(id) }

// Refuse cancels a proposed sortie. Its incident gets no drone, or its patrol no launch, for a while.
func (d *Dispatcher) Refuse(now time.Time, id string) error { return d.at(now).Refuse(id) }

// LaunchFile flies an operator's own mission, if it passes the same check as every other.
// It returns the sortie's id, and notes on what had to be changed.
func (d *Dispatcher) LaunchFile(now time.Time, id string, file mavlink.MissionFile) (string, []string, error) {
	f, err := d.at(now).Find(id)
	if err != nil {
		return "", nil, err
	}
	return d.fleet.LaunchFile(f, file)
}

// SortieView is a sortie as the API shows it.
type SortieView struct {
	ID             string         `json:"id"`
	Drone          string         `json:"drone"`
	State          string         `json:"state"`
	Reason         string         `json:"reason,omitempty"`
	Incidents      []incident.Key `json:"incidents,omitempty"`
	Patrol         string         `json:"patrol,omitempty"`
	Created        time.Time      `json:"created"`
	Launched       time.Time      `json:"launched,omitzero"`
	Ended          time.Time      `json:"ended,omitzero"`
	Diversions     int            `json:"diversions"`
	PlannedM       float64        `json:"planned_m"`
	FlownM         float64        `json:"flown_m"`
	CrossTrackMaxM float64        `json:"cross_track_max_m"`
	CrossTrackRMSM float64        `json:"cross_track_rms_m"`
	SlipS          float64        `json:"slip_s"`
	SlipMaxS       float64        `json:"slip_max_s"`
	Plan           planner.Sortie `json:"plan,omitzero"`
	// PlanVersion changes whenever Plan does.
	PlanVersion string `json:"plan_version"`
}

func sortieView(s *record.Sortie) SortieView {
	view := SortieView{
		ID: s.ID, Drone: s.Drone, State: s.State, Reason: s.Reason, Incidents: slices.Clone(s.Served), Patrol: s.Patrol,
		Created: s.Created, Launched: s.Launched, Ended: s.Ended, Diversions: s.Diversions,
		PlannedM: flight.Round(geo.LengthM(plannedPath(s)), 10), FlownM: flight.Round(s.Track.FlownM, 10),
		CrossTrackMaxM: flight.Round(s.Track.CrossTrackMaxM, 1000), CrossTrackRMSM: flight.Round(s.Track.CrossTrackRMSM, 1000),
		SlipS: flight.Round(s.SlipS, 10), SlipMaxS: flight.Round(s.SlipMaxS, 10), Plan: s.OnBoard.Sortie,
		PlanVersion: fmt.Sprintf("%d-%d", s.Diversions, s.OnBoard.Start.UnixMilli()),
	}
	if s.OnBoard.Patrol != nil {
		view.Patrol = s.OnBoard.Patrol.ID
	}
	if s.Served == nil {
		view.Incidents = s.OnBoard.Incidents
	}
	return view
}

func plannedPath(s *record.Sortie) []geo.Point { return slices.Concat(s.Earlier, s.OnBoard.Path()) }

// readSortie returns what read makes of the sortie with that id.
func readSortie[T any](d *Dispatcher, id string, read func(*record.Sortie) T) (result T, _ error) {
	s, err := d.fleet.Logbook.Find(id)
	if err == nil {
		result = read(s)
	}
	return result, err
}

// Sorties returns the sorties, oldest first.
func (d *Dispatcher) Sorties() []SortieView { return each(d.fleet.Logbook, sortieView) }

// LiveSorties returns the sorties that have not ended, in the order of their drones.
func (d *Dispatcher) LiveSorties() []SortieView {
	live := slices.DeleteFunc(each(d.fleet.Flights, (*flight.Flight).Sortie), func(s *record.Sortie) bool { return s == nil })
	return each(live, sortieView)
}

// Sortie returns one sortie.
func (d *Dispatcher) Sortie(id string) (SortieView, error) { return readSortie(d, id, sortieView) }

// PlannedPath returns a sortie's planned line over the ground, through all its changes of course.
func (d *Dispatcher) PlannedPath(id string) ([]geo.Point, error) {
	return readSortie(d, id, plannedPath)
}

// Mission returns a sortie's latest course as a mission file.
func (d *Dispatcher) Mission(id string) (mavlink.MissionFile, error) {
	return readSortie(d, id, func(s *record.Sortie) mavlink.MissionFile {
		return course.Compile(s.OnBoard).Mission.File(s.OnBoard.Pad(), s.OnBoard.GroundM)
	})
}

// Sample is a moment of a sortie: its Time, position, AltM above the pad, CrossTrackM, SlipS and BatteryPct.
type Sample record.Sample

// LatestSamples returns the end of a sortie's track, which may not be in the log yet.
func (d *Dispatcher) LatestSamples(id string) ([]Sample, error) {
	return readSortie(d, id, func(s *record.Sortie) []Sample {
		if !s.Ended.IsZero() {
			return nil
		}
		return each(d.fleet.ByID[s.Drone].LatestSamples(), func(sample record.Sample) Sample { return Sample(sample) })
	})
}
