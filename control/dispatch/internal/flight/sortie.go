package flight

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"skypatrol/control/dispatch/internal/course"
	"skypatrol/control/dispatch/internal/guard"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

// The states of a sortie, as they are stored and shown. It may be cancelled until it is flying.
const (
	sortieProposed  = "proposed"
	sortieLaunching = "launching"
	sortieFlying    = "flying"
	sortieLanded    = "landed"
	sortieCancelled = "cancelled"
)

const maxSorties = 5000

// Logbook has the sorties, ended or not, oldest first.
type Logbook []*record.Sortie

// Find returns a sortie by its id.
func (l Logbook) Find(id string) (*record.Sortie, error) {
	for _, s := range slices.Backward(l) {
		if s.ID == id {
			return s, nil
		}
	}
	return nil, fmt.Errorf("sortie %q: %w", id, record.ErrUnknown)
}

// RestoreSorties fills the logbook, and cancels the sorties of drones that have left the config.
func (env *Env) RestoreSorties(stored []record.Sortie, isDrone func(id string) bool) {
	for _, s := range stored {
		if env.Logbook = append(env.Logbook, &s); s.Ended.IsZero() && !isDrone(s.Drone) {
			s.State, s.Ended, s.Reason = sortieCancelled, env.Now, "the drone is no longer in the config"
			env.Log.Save(record.KindSortie, s.ID, &s)
		}
	}
	slices.SortFunc(env.Logbook, func(a, b *record.Sortie) int { return cmp.Compare(a.Number, b.Number) })
}

// sortie is a sortie that has not ended. Its course and pending are copied to the record when that is saved.
type sortie struct {
	*record.Sortie
	course  course.Course
	pending *course.Course
	progress
	// alerted has the reasons for which the operator has had an alert that is raised only once.
	alerted          []string
	savedAt          time.Time
	telemetryLogName string
}

func restoreSortie(stored *record.Sortie) *sortie {
	s := &sortie{Sortie: stored, course: course.Compile(stored.OnBoard)}
	s.progress = progress{path: s.course.Path(), next: 1, unplaced: true, untimed: true}
	if stored.Uploading != nil {
		s.pending = new(course.Compile(*stored.Uploading))
	}
	return s
}

// asFlown returns the course, moved to when it is really being flown.
func (s *sortie) asFlown() planner.Sortie { return s.course.Shifted(s.SlipS) }

func (s *sortie) working() bool { return s.course.PurposeFrom(s.next) == course.Work }

func (s *sortie) launchPoint() geo.Point { return append(slices.Clip(s.Earlier), s.path[0])[0] }

func (s *sortie) firstTime(reason string) bool {
	first := !slices.Contains(s.alerted, reason)
	if first {
		s.alerted = append(s.alerted, reason)
	}
	return first
}

// follow makes a course the one in force.
func (s *sortie) follow(c course.Course) {
	s.course, s.path, s.pending, s.UploadDeadline = c, c.Path(), nil, time.Time{}
	if s.next, s.SlipS, s.plannedSlipS = 1, 0, 0; c.Patrol != nil {
		s.Patrol = c.Patrol.ID
	}
	for _, key := range c.Incidents {
		if !slices.Contains(s.Served, key) {
			s.Served = append(s.Served, key)
		}
	}
}

func (f *Flight) knowsMission() bool { return f.Aircraft.MissionID == f.sortie.course.Mission.ID }

func beginSortie(f *Flight, state string, c course.Course) {
	env, number := f.env, 1
	if len(env.Logbook) > 0 {
		number = env.Logbook[len(env.Logbook)-1].Number + 1
	}
	stored := &record.Sortie{Number: number, ID: "s" + strconv.Itoa(number), Drone: f.Stored.ID, State: state, Created: env.Now, Booted: f.Aircraft.BootedAt}
	f.sortie = &sortie{Sortie: stored, course: c, progress: progress{next: 1}}
	if env.Logbook = append(env.Logbook, stored); len(env.Logbook) > maxSorties {
		oldest := slices.IndexFunc(env.Logbook, func(s *record.Sortie) bool { return !s.Ended.IsZero() })
		env.Log.Save(record.KindSortie, env.Logbook[oldest].ID, nil)
		env.Logbook = slices.Delete(env.Logbook, oldest, oldest+1)
	}
}

// adoptFlight makes a sortie of a flight that a pilot began. Its course is never uploaded.
func adoptFlight(f *Flight) {
	a, now := f.Aircraft, f.env.Now
	home := planner.Sortie{Start: now, GroundM: a.AMSLM - a.AbovePadM, Waypoints: []planner.Waypoint{
		{Point: a.Position, AltM: a.AltM}, {Point: a.Pad, AltM: a.AltM}, {Point: a.Pad},
	}}
	f.Model.Time(home.Waypoints, geo.Vec{})
	beginSortie(f, sortieFlying, f.env.NewCourse(home))
	f.sortie.Cleared, f.sortie.Launched, f.sortie.path = now, now, home.Path()
}

func (f *Flight) saveSortie() {
	s := f.sortie
	if s.OnBoard, s.Uploading, s.savedAt = s.course.Course, nil, f.env.Now; s.pending != nil {
		s.Uploading = &s.pending.Course
	}
	if len(s.samples) > 0 {
		f.env.Log.Append(record.KindTrack, s.ID, s.samples)
		s.logged, s.samples = s.samples, nil
	}
	f.env.Log.Save(record.KindSortie, s.ID, s.Sortie)
}

// Checkpoint stores a flight's running figures, which are otherwise stored only now and then.
func (f *Flight) Checkpoint() {
	if f.Airborne() {
		f.saveSortie()
	}
}

func endSortie(f *Flight, state string) {
	f.sortie.State, f.sortie.Ended, f.sortie.pending = state, f.env.Now, nil
	f.saveSortie()
	f.sortie = nil
	f.Changed()
}

func land(f *Flight) {
	s, a, pad := f.sortie, f.Aircraft, f.sortie.course.Pad()
	if offM := min(s.touchdown.DistanceM(pad), a.Position.DistanceM(pad)); offM > traffic.OnPadM {
		s.OffPadLanding = a.Position
		f.Alert("sortie.landed", "", "has landed %.0f m from its pad", offM)
	} else if f.emit("sortie.landed", "has landed on its pad after %.1f km", s.Track.FlownM/1000); !s.Recovery.Valid() {
		f.env.Traffic.TakePad(a, pad)
	}
	// The car moves on, so what its flight has left undone is given up.
	for p := f.env.Patrols.Of(s.CarFlight); p != nil && len(p.TasksLeft(s.CarFlight.Flight)) > 0; {
		f.env.Patrols.Skip(f.env.Now, p, s.CarFlight.Flight, "the flight from the car was cut short")
	}
	f.offPadLanding, f.Stored.ReadyAt, f.watch = s.OffPadLanding, f.env.Now.Add(f.env.Config.Fleet.Turnaround), guard.Watch{}
	f.saveDrone()
	endSortie(f, sortieLanded)
}

// TelemetryLog returns the name of the log that the drone's frames now belong in, or "".
func (f *Flight) TelemetryLog() string {
	s := f.sortie
	if s == nil || f.state.phase == Proposed {
		return ""
	} else if s.telemetryLogName == "" {
		s.telemetryLogName = s.Created.UTC().Format("20060102T150405Z") + "-" + s.ID + "-" + s.Drone
	}
	return s.telemetryLogName
}
