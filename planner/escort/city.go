package escort

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"skypatrol/planner"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

const (
	// mostWaypoints leaves the daemon room to plot the ways between tasks differently.
	mostWaypoints = 300
	longestHoldS  = 3600
	// A plan whose flights fail their check is made again with this share of the endurance, a few times.
	retryShare = 0.8
	attempts   = 6
)

// Job is what a car and its drone are to do. The car starts and ends at the drone's pad.
type Job struct {
	Drone patrol.Drone
	// Tasks need a name and a path of at least one point.
	Tasks  []patrol.Task
	CarMPS float64
	// LaunchS and RecoverS are how long the crew takes before a takeoff and after a landing.
	LaunchS, RecoverS float64
}

// Plan is a patrol with its timetable.
type Plan struct {
	// Patrol's car route has each stop twice, at the arrival and at the departure.
	Patrol    patrol.Patrol
	Timetable []Entry
}

// Action is what happens at an entry of the timetable.
type Action string

// The actions.
const (
	Launch  Action = "launch"
	Recover Action = "recover"
	Inspect Action = "inspect" // a task that the car does
	Return  Action = "return"
)

// Entry is a line of the car's timetable. Its times count from setting off.
type Entry struct {
	Action Action `json:"action"`
	// Flight counts from 1, and is 0 unless this is a launch or a recovery.
	Flight int `json:"flight,omitempty"`
	// Name is the task's, or that of the road where the car stops.
	Name string `json:"name"`
	geo.Point
	ArriveS float64 `json:"arrive_s"`
	LeaveS  float64 `json:"leave_s"`
}

func (p Plan) durationS() float64 { return p.Timetable[len(p.Timetable)-1].ArriveS }

// PlanCity plans a job. The patrol has no flights if none saves time.
func PlanCity(ctx context.Context, city patrol.City, job Job, options Options) (Plan, error) {
	if !(job.CarMPS > 0 && job.LaunchS >= 0 && job.RecoverS >= 0) {
		return Plan{}, errors.New("the car's speed must be positive, and the crew's times must not be negative")
	}
	s, err := newSurvey(city, job)
	if err != nil {
		return Plan{}, err
	}
	for range attempts {
		result := s.solve(ctx, options)
		if ctx.Err() != nil {
			return Plan{}, ctx.Err()
		}
		var plan Plan
		if plan, err = s.choose(result); err == nil {
			return plan, nil
		}
		s.endurance *= retryShare
		s.dropOutOfRange()
	}
	return Plan{}, fmt.Errorf("no plan passed the check of its flights: %w", err)
}

// choose times both tours as they would be flown, since the search went by estimates, and returns the quicker.
func (s *survey) choose(result outcome) (Plan, error) {
	plan, err := s.schedule(result.best)
	if err != nil {
		return Plan{}, err
	}
	if alone, err := s.schedule(result.carAlone); err == nil {
		if alone.durationS() <= plan.durationS() {
			plan = alone
		}
		if len(alone.Patrol.Flights) == 0 {
			plan.Patrol.Figures["car_alone_min"] = alone.durationS() / 60
		}
	}
	return plan, nil
}

// journey is a plan as far as it has been written.
type journey struct {
	*survey
	Plan
	at patrol.CarPoint
}

func (s *survey) schedule(t tour) (Plan, error) {
	j := journey{survey: s, at: patrol.CarPoint{Point: s.job.Drone.Pad}}
	j.Patrol = patrol.Patrol{Unreached: s.unreached, Car: []patrol.CarPoint{j.at}}
	for _, l := range t {
		if !l.flies() {
			j.drive(l)
		} else if err := j.fly(l); err != nil {
			return Plan{}, err
		}
	}
	j.Timetable = append(j.Timetable, Entry{Action: Return, Name: "depot", Point: j.at.Point, ArriveS: j.at.AtS, LeaveS: j.at.AtS})
	drivenM := 0.0
	for i, point := range j.Patrol.Car[1:] {
		drivenM += point.DistanceM(j.Patrol.Car[i].Point)
	}
	j.Patrol.Figures = map[string]float64{"patrol_min": j.at.AtS / 60, "car_km": drivenM / 1000}
	return j.Plan, nil
}

func (j *journey) drive(l leg) {
	for i := range len(l.car) + 1 {
		from, to := l.gap(l.car, i)
		j.move(j.streets.graph.explore(nil, j.sites.nodes[from]).wayTo(j.sites.nodes[to]))
		if i < len(l.car) {
			start := j.at
			j.move(j.driven[l.car[i]])
			j.Timetable = append(j.Timetable, Entry{Action: Inspect, Name: j.flown[l.car[i].task].Name, Point: start.Point, ArriveS: start.AtS, LeaveS: j.at.AtS})
		}
	}
}

func (j *journey) move(way []arc) {
	for _, point := range j.streets.trace(way) {
		if point != j.at.Point {
			j.at = patrol.CarPoint{Point: point, AtS: j.at.AtS + j.at.DistanceM(point)/j.job.CarMPS}
			j.Patrol.Car = append(j.Patrol.Car, j.at)
		}
	}
}

func (j *journey) stop(action Action, site int, untilS float64) {
	j.Timetable = append(j.Timetable, Entry{action, len(j.Patrol.Flights) + 1, j.names[j.sites.nodes[site]], j.at.Point, j.at.AtS, untilS})
	j.at.AtS = untilS
	j.Patrol.Car = append(j.Patrol.Car, j.at)
}

func (j *journey) fly(l leg) error {
	j.stop(Launch, l.from, j.at.AtS+j.job.LaunchS)
	takeoffS := j.at.AtS
	j.drive(l)
	flight, err := j.flight(l, j.at.AtS-takeoffS)
	if err != nil {
		return err
	}
	j.stop(Recover, l.to, takeoffS+flight.Sortie.DurationS()+j.job.RecoverS)
	// From lower down the drone would be early.
	j.Patrol.Flights, j.Patrol.MinAltM = append(j.Patrol.Flights, flight), j.city.AltM
	return nil
}

// flight returns a leg's flight, held over its last task so that it begins its descent no sooner than the car arrives.
func (s *survey) flight(l leg, drivingS float64) (patrol.Flight, error) {
	var tasks []patrol.Task
	for _, v := range l.air {
		t := s.flown[v.task]
		if t.Path = slices.Clone(t.Path); v.reversed {
			slices.Reverse(t.Path)
		}
		tasks = append(tasks, t)
	}
	// A hold also changes the time lost at its corner, so it may take a second pass.
	for last := &tasks[len(tasks)-1]; ; {
		flight, err := s.city.FlyFromCar(s.job.Drone, s.points[l.from], s.points[l.to], tasks)
		if err != nil {
			return flight, err
		}
		if len(flight.Sortie.Waypoints) > mostWaypoints || last.HoldS > longestHoldS {
			return flight, fmt.Errorf("a flight has over %d waypoints, or a hold of over %d s", mostWaypoints, longestHoldS)
		}
		earlyS := drivingS - (flight.Sortie.DurationS() - planner.LandS(s.city.AltM))
		if earlyS <= 0 {
			return flight, nil
		}
		last.HoldS += math.Ceil(earlyS)
	}
}
