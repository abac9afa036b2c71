// Package fleet is the flights taken together: it passes on what concerns them all, and finds drones for the plan and the patrols.
package fleet

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/course"
	"skypatrol/control/dispatch/internal/flight"
	"skypatrol/control/dispatch/internal/guard"
	"skypatrol/control/dispatch/internal/incidents"
	"skypatrol/control/dispatch/internal/patrols"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/dispatch/internal/zones"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner/road"
)

const (
	// cameraAltM is the height below which a camera sees no further than the pad.
	cameraAltM = 10.0
	// refusedFor is how long a refused sortie's work is left alone, so that it is not at once proposed again.
	refusedFor = 15 * time.Minute
)

// Fleet has a flight for each drone.
type Fleet struct {
	*flight.Env
	// Flights are in the order of the config.
	Flights []*flight.Flight
	ByID    map[string]*flight.Flight
	stored  record.Fleet
	lookout guard.Lookout
	// zonesVersion is that of the zones which the flights have been told of.
	zonesVersion int
}

// New returns a fleet with no work, and every drone parked on its pad. give sends an order to the drone at that place in the config.
func New(cfg config.Config, network *road.Network, give func(drone int, order vehicle.Order)) *Fleet {
	log, replan := &alerts.Log{}, &assign.Trigger{}
	env := &flight.Env{Log: log, Replan: replan, Give: give, Patrols: patrols.New(log, replan), World: course.World{
		Config: cfg, Zones: zones.New(cfg, network, log), Traffic: traffic.New(cfg), Incidents: incidents.New(cfg, network, log, replan),
	}}
	fl := &Fleet{Env: env, ByID: map[string]*flight.Flight{}}
	for i, pad := range env.Config.HomePads() {
		f := flight.New(env, i, pad)
		fl.Flights, fl.ByID[f.Stored.ID] = append(fl.Flights, f), f
	}
	return fl
}

// Restore takes back all that was stored. A drone that is new to a recalled fleet is recalled too.
func (fl *Fleet) Restore(stored record.State) {
	fl.Log.Restore(stored.Alerts)
	fl.Incidents.Restore(fl.Now, stored)
	fl.Patrols.Restore(fl.Now, stored, fl.Has)
	fl.Zones.Added = stored.Zones
	fl.Zones.Rebuild(fl.Now)
	drones := slices.DeleteFunc(slices.Clone(stored.Drones), func(d record.Drone) bool { return fl.ByID[d.ID] == nil })
	switch {
	case len(stored.Fleets) > 0:
		fl.stored = stored.Fleets[0]
	case len(drones) > 0 && !slices.ContainsFunc(drones, func(d record.Drone) bool { return d.Command == "" }):
		fl.setRecall(drones[0].Command) // a store with no record of the fleet has a recall only as a command to each drone
	default:
		fl.setRecall("")
	}
	fl.RestoreSorties(stored.Sorties, fl.Has)
	for _, f := range fl.Flights {
		drone := f.Stored
		if i := slices.IndexFunc(drones, func(d record.Drone) bool { return d.ID == drone.ID }); i >= 0 {
			drone = drones[i]
		} else if drone.Command = fl.stored.Recall; drone.Command != "" {
			fl.Log.Emit(fl.Now, f.Event("drone.commanded"), "%s is new to a fleet that was told to %s, and stays down until it is resumed", drone.ID, drone.Command)
			f.SetCommand(drone.Command)
		}
		f.Restore(drone, slices.DeleteFunc(slices.Clone(fl.Logbook), func(s *record.Sortie) bool { return s.Drone != drone.ID }))
	}
}

// Has reports whether the config has a drone with that id.
func (fl *Fleet) Has(id string) bool { return fl.ByID[id] != nil }

// Find returns the flight of a drone.
func (fl *Fleet) Find(id string) (*flight.Flight, error) {
	if !fl.Has(id) {
		return nil, fmt.Errorf("drone %q: %w", id, record.ErrUnknown)
	}
	return fl.ByID[id], nil
}

// Watch brings the zones and the incidents up to date, and keeps the drones apart.
func (fl *Fleet) Watch() {
	if fl.Zones.Tick(fl.Now, fl.FirstLaunch()); fl.zonesVersion != fl.Zones.Version {
		fl.zonesVersion = fl.Zones.Version
		for _, f := range fl.Flights {
			f.Changed()
		}
	}
	for _, e := range fl.lookout.Look(fl.Now, fl.Zones.Rules, fl.Traffic.Aircraft, fl.spareS) {
		for _, a := range e.Stop {
			fl.ByID[a.ID].Stop(guard.Hazard{Kind: guard.Closing, Imminent: true, Err: fmt.Errorf("%s and %s are closing", e.Pair[0].ID, e.Pair[1].ID)})
		}
		if i := slices.IndexFunc(e.Pair[:], func(a *traffic.Aircraft) bool { return fl.Has(a.ID) }); i >= 0 && e.Stop == nil {
			fl.ByID[e.Pair[i].ID].Alert("drone.closing", "unresolved", "and %s are closing, and holding either would not help", e.Pair[1-i].ID)
		}
	}
	fl.Incidents.Tick(fl.Now, func() (cameras []incidents.Camera) {
		for _, f := range fl.Flights {
			if a := f.Aircraft; a.Armed && a.AltM >= cameraAltM {
				cameras = append(cameras, incidents.Camera{Point: a.Position, At: a.PositionAt, Event: f.Event("")})
			}
		}
		return cameras
	})
}

func (fl *Fleet) spareS(a *traffic.Aircraft) float64 {
	if !fl.Has(a.ID) {
		return 0
	}
	return fl.ByID[a.ID].Plotter().Battery.ToReserveS
}

// Tick lets each flight and patrol take its step. Drones in the air have fewer choices, so they claim airspace first.
func (fl *Fleet) Tick() {
	for _, airborne := range []bool{true, false} {
		for _, f := range fl.Flights {
			if f.Airborne() == airborne {
				f.Tick()
			}
		}
	}
	for _, p := range fl.Patrols.All {
		fl.tendPatrol(p)
	}
}

// FirstLaunch returns the earliest launch of the drones that are in the air, or zero if none is.
func (fl *Fleet) FirstLaunch() (first time.Time) {
	for _, f := range fl.Flights {
		if f.Airborne() && (first.IsZero() || f.Sortie().Launched.Before(first)) {
			first = f.Sortie().Launched
		}
	}
	return first
}

// Command gives an operator's command to one drone. The fleet is recalled from when every drone has a command until none has.
func (fl *Fleet) Command(f *flight.Flight, command string) error {
	err := f.Command(command)
	recalled := f.Stored.Command != ""
	if !slices.ContainsFunc(fl.Flights, func(other *flight.Flight) bool { return (other.Stored.Command != "") != recalled }) {
		fl.setRecall(f.Stored.Command)
	}
	return err
}

// CommandAll gives a command to every drone, and returns why each that somebody else flies cannot obey it yet.
func (fl *Fleet) CommandAll(command string) map[string]error {
	refused := map[string]error{}
	for _, f := range fl.Flights {
		if f.Phase() == flight.Overridden {
			f.SetCommand(command)
		}
		refused[f.Stored.ID] = fl.Command(f, command)
	}
	maps.DeleteFunc(refused, func(_ string, err error) bool { return err == nil })
	return refused
}

func (fl *Fleet) setRecall(command string) {
	fl.stored.Recall = command
	fl.Log.Save(record.KindFleet, "all", &fl.stored)
}

func (fl *Fleet) proposer(sortie string) (*flight.Flight, *record.Course, error) {
	s, err := fl.Logbook.Find(sortie)
	if err != nil {
		return nil, nil, err
	} else if f := fl.ByID[s.Drone]; f != nil && f.Sortie() == s && f.Phase() == flight.Proposed {
		return f, &s.OnBoard, nil
	}
	return nil, nil, fmt.Errorf("sortie %s is %s, not proposed", sortie, s.State)
}

// Approve launches a proposed sortie, timed afresh from now.
func (fl *Fleet) Approve(sortie string) error {
	f, proposal, err := fl.proposer(sortie)
	if err != nil {
		return err
	}
	return launch(f, "", func(p course.Plotter) (course.Course, error) {
		if of := fl.Patrols.Of(proposal.Patrol); of != nil {
			return p.Patrol(of, proposal.Patrol.Flight, p.FromPad(fl.Now))
		}
		trip := fl.TripOf(proposal.Sortie, 0)
		trip.Start = fl.Now
		return f.PlotLaunch(trip)
	})
}

// launch gives a ready drone the course that plot returns. With a reason, a proposal that it has is cancelled first.
func launch(f *flight.Flight, replaces string, plot func(course.Plotter) (course.Course, error)) error {
	if err := f.CheckReady(); err != nil {
		return err
	}
	c, err := plot(f.Plotter())
	if err != nil {
		return err
	} else if replaces != "" {
		f.Withdraw(replaces)
	}
	f.Offer(c, true)
	return nil
}

// Refuse cancels a proposed sortie. Its first incident gets no drone, or its patrol no launch, for a while.
func (fl *Fleet) Refuse(sortie string) error {
	f, proposal, err := fl.proposer(sortie)
	if err != nil {
		return err
	}
	if p, until := fl.Patrols.Of(proposal.Patrol), fl.Now.Add(refusedFor); p != nil {
		p.NotBefore = until
	} else if len(proposal.Incidents) > 0 {
		fl.Incidents.Refuse(fl.Now, proposal.Incidents[0], until)
	}
	f.Withdraw("an operator refused it")
	return nil
}

// LaunchFile flies an operator's mission file. It returns the sortie's id, and notes on what had to be changed.
func (fl *Fleet) LaunchFile(f *flight.Flight, file mavlink.MissionFile) (sortie string, notes []string, err error) {
	err = launch(f, "an operator gave the drone another mission", func(p course.Plotter) (c course.Course, err error) {
		c, notes, err = p.File(file)
		return c, err
	})
	if err != nil {
		return "", nil, err
	}
	fl.Replan.Request(fl.Now)
	return f.Sortie().ID, notes, nil
}
