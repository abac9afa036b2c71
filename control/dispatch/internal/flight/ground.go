package flight

import (
	"errors"
	"slices"
	"strings"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch/internal/course"
	"skypatrol/control/vehicle"
	"skypatrol/planner"
)

const (
	proposalRefreshEvery = 10 * time.Second
	// launchPatience is how long a loaded drone waits for clear air before its sortie is planned afresh.
	launchPatience = time.Minute
	// armedSeenWithin covers a heartbeat or two that are lost.
	armedSeenWithin = 6 * time.Second
	longestBackOff  = 2 * time.Minute
)

// onGround is what the phases before a launch do alike. Once the start command is out, only the drone can say that it was not obeyed.
func onGround(f *Flight, e event) *state {
	s, started := f.sortie, f.state.phase == Starting
	cancellable := s != nil && !started
	switch e := e.(type) {
	case armed:
		if by := Pilot; !started {
			if f.Aircraft.Failsafe {
				by = Failsafe
			}
			return yield(f, takenOver{by, "it was armed by somebody else"})
		}
	case rebooted:
		if s != nil {
			return cancel(f, "the autopilot restarted")
		}
	case commanded:
		if cancellable && f.Stored.Command != "" {
			return cancel(f, "an operator said "+f.Stored.Command)
		}
	case withdrawn:
		if cancellable {
			return cancel(f, e.reason)
		}
	case tick:
		if cancellable && s.course.Imported == nil && f.env.Patrols.Of(s.course.Patrol) == nil && !slices.ContainsFunc(s.course.Incidents, f.env.Incidents.IsOpen) {
			return cancel(f, "what it was for has ended")
		}
	}
	return nil
}

// parked has no sortie.
func parked(f *Flight) *state {
	next := &state{phase: Parked, step: func(e event) *state { return awaitLaunch(f, e) }}
	if f.orders.busy() && f.orders.current.Verb != vehicle.Cancel {
		next.order = &vehicle.Order{Verb: vehicle.Cancel}
	}
	return next
}

// proposed has a sortie that waits for an operator's approval. Its course is kept up to date.
func proposed(f *Flight) *state {
	return &state{phase: Proposed, step: func(e event) *state { return awaitLaunch(f, e) }}
}

func awaitLaunch(f *Flight, e event) *state {
	switch e := e.(type) {
	case offered:
		return accept(f, e.course, e.approved)
	case tick:
		trip, now := f.task.trip, f.env.Now
		if trip == nil || !f.Ready() || !f.mayPlot() || now.Before(trip.Start.Add(-f.Plotter().UploadTime(course.UsualItems))) {
			return nil
		}
		if c, err := f.PlotLaunch(*trip); !noteBlocked(f, err) {
			return accept(f, c, false)
		}
	}
	return nil
}

// accept proposes a launch, or begins it if it is approved or needs no approval.
func accept(f *Flight, c course.Course, approved bool) *state {
	if approved || f.env.Config.Dispatch == config.DispatchAuto {
		return load(f, c)
	}
	// An approval names a sortie, so a proposal that now serves something else gets a new id.
	if s, trip := f.sortie, f.task.trip; s != nil && (s.course.Patrol != nil || c.Patrol != nil || c.Incidents[0] != s.course.Incidents[0]) {
		cancel(f, "the plan has changed")
		f.task.trip = trip
	}
	if f.sortie == nil {
		beginSortie(f, sortieProposed, c)
		f.env.Log.Emit(f.env.Now, f.Event("sortie.proposed"), "sortie %s of %s to %s waits for approval", f.sortie.ID, f.Stored.ID, f.env.Destination(c))
	}
	if f.sortie.course = c; c.Patrol == nil {
		f.task.retryAt = f.env.Now.Add(proposalRefreshEvery)
	}
	f.saveSortie()
	return proposed(f)
}

func load(f *Flight, c course.Course) *state {
	if f.sortie == nil {
		beginSortie(f, sortieLaunching, c)
	}
	s := f.sortie
	s.follow(c)
	if p := f.env.Patrols.Of(c.Patrol); p != nil && p.CarDrone != "" {
		s.Recovery, s.CarFlight = c.Pad(), c.Patrol
	}
	s.State, f.task.trip, f.task.retryAt, f.Version = sortieLaunching, nil, time.Time{}, f.Version+1
	f.saveSortie()
	f.emit("sortie.launching", "gets sortie %s to %s", s.ID, f.env.Destination(c))
	return loading(f)
}

// loading uploads the mission, and then waits for its time and for clear air.
func loading(f *Flight) *state {
	s, checkAt := f.sortie, f.sortie.course.Start
	upload := &vehicle.Order{Verb: vehicle.Load, Mission: s.course.Mission, Deadline: f.env.Now.Add(course.LongestUpload)}
	return &state{phase: Loading, order: upload, step: func(e event) *state {
		switch e := e.(type) {
		case orderEnded:
			if e.err != nil {
				return failLaunch(f, e.err)
			}
			f.emit("sortie.confirmed", "holds sortie %s and finds it valid", s.ID)
		case tick:
			now := f.env.Now
			if len(f.Findings.Faults) > 0 {
				return cancel(f, strings.Join(f.Findings.Faults, "; "))
			} else if f.orders.busy() || now.Before(checkAt) {
				return nil
			}
			err := f.Plotter().CheckStart(s.course)
			if err == nil {
				s.course.Start, s.Cleared, s.LaunchCharge = now, now, f.Aircraft.Battery
				f.saveSortie()
				return starting(f, &vehicle.Order{Verb: vehicle.Start, Mission: s.course.Mission, Deadline: now.Add(f.env.Zones.Rules.Slip)})
			}
			if checkAt = now.Add(retryAfter); !errors.Is(err, planner.ErrSeparation) || now.Sub(s.course.Start) > launchPatience {
				f.task.retryAt = checkAt
				return cancel(f, err.Error())
			}
		}
		return nil
	}}
}

// starting has been cleared to launch, and waits to be heard armed.
func starting(f *Flight, order *vehicle.Order) *state {
	s, zonesVersion := f.sortie, f.env.Zones.Version
	return &state{phase: Starting, order: order, step: func(e event) *state {
		switch e := e.(type) {
		case armed:
			s.State, s.Launched, f.orders.misses = sortieFlying, s.Cleared, 0
			f.saveSortie()
			f.emit("sortie.launched", "is launched to %s, at %.0f m", f.env.Destination(s.course), s.course.Waypoints[1].AltM)
			f.Changed()
			return onCourse(f)
		case commanded:
			if f.Stored.Command != "" {
				return starting(f, &vehicle.Order{Verb: vehicle.Cancel})
			}
		case orderEnded:
			if e.err != nil && !f.Aircraft.Unsure {
				return failLaunch(f, e.err)
			}
		case tick:
			if f.orders.current.Verb == vehicle.Start && (len(f.Findings.Faults) > 0 || f.env.Zones.Version != zonesVersion) {
				return starting(f, &vehicle.Order{Verb: vehicle.Cancel}) // it was cleared for things as they were
			} else if !f.orders.busy() && !f.Aircraft.Armed && f.Aircraft.HeartbeatAt.After(s.Cleared.Add(f.env.Zones.Rules.Slip+armedSeenWithin)) {
				return failLaunch(f, errors.New("the drone did not arm"))
			}
		}
		return nil
	}}
}

// failLaunch rests the drone for longer each time, so that the plan turns to another.
func failLaunch(f *Flight, cause error) *state {
	f.Alert("drone.failed", "launch", "could not be launched: %v", cause)
	f.Stored.ReadyAt = f.env.Now.Add(min(retryAfter<<min(f.orders.misses, 10), longestBackOff))
	f.orders.misses++
	return cancel(f, cause.Error())
}

func cancel(f *Flight, reason string) *state {
	event := f.Event("sortie.cancelled")
	event.Reason, f.sortie.Reason = reason, reason
	f.env.Log.Emit(f.env.Now, event, "sortie %s of %s is cancelled: %s", f.sortie.ID, f.Stored.ID, reason)
	endSortie(f, sortieCancelled)
	return parked(f)
}
