// Package assign decides which drone watches what, and when. It turns the fleet's situation
// into a space-time problem, and the solver's routes into trips. It knows of no heights,
// missions or links, and touches nothing that the dispatcher owns, so it can run beside it.
package assign

import (
	"time"

	"skypatrol/control/incident"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

// Settings are fixed for the life of an Assigner.
type Settings struct {
	Step, Horizon time.Duration
	// MinGain is what a change of mission must be worth, in time spent watching a minor incident.
	MinGain    time.Duration
	Turnaround time.Duration
	FootprintM float64
	// TypicalAltM times the climb and descent, since layers are handed out later.
	TypicalAltM float64
	Classes     []Class
	Depots      []geo.Point
	Sensors     []geo.Point
	// The search ends at whichever of these is set and comes first.
	TimeLimit  time.Duration
	Iterations int
}

// Class is a drone model and the time that it may plan to fly on a fresh battery.
type Class struct {
	Model   planner.Model
	BudgetS float64
}

// Request is the situation at one moment.
type Request struct {
	Now time.Time
	// Targets are oldest first.
	Targets []Target
	Drones  []Drone
	// Router goes round Obstacles. It is the Assigner's alone, and stays the same for as long as they do.
	Router    Router
	Obstacles *airspace.Obstacles
}

// Target is an open incident.
type Target struct {
	Key   incident.Key
	Start time.Time
	// Spots begins with the scene.
	Spots []incident.Spot
}

// Drone is one that the daemon may use, now or after its present flight.
type Drone struct {
	ID    string
	Class int
	// Depot is where it stands or will land; Alternates are other depots with a free pad.
	Depot      int
	Alternates []int
	// At and FreeAt are where and when it can first follow a new plan, with BudgetS of flying left.
	At      geo.Point
	FreeAt  time.Time
	BudgetS float64
	// Current is what is left of its flight; nil on the ground.
	Current *Trip
	// Stake is the worth of other work, such as a patrol, that a diversion would break off.
	Stake float64
	// Locked says that Current cannot change now, Unfit that it must.
	Locked, Unfit bool
}

// Trip is the outline of a sortie.
type Trip struct {
	Start, End time.Time
	Visits     []Visit
	Depot      int
}

// Visit is a stay over one watch point.
type Visit struct {
	geo.Point
	From, Until time.Time
}

// Plan answers a Request.
type Plan struct {
	// Duties has an entry for each of the request's drones, in their order.
	Duties   []Duty
	Verdicts map[incident.Key]Verdict
	// Gap is the share of what could be watched that the solver's best plan may be missing.
	Gap        float64
	Iterations int
	// Regions is how many replans in a row are sure to reach every drone and target, if more than one.
	Regions int
}

// Duty is one drone's part in a plan.
type Duty struct {
	// Trips are in time order. For a drone in the air the first is its present flight.
	Trips []Trip
	// Keep says that the first trip is the drone's current one, unchanged.
	Keep bool
	// Skipped says that the drone's region was not planned this time, so its last duty stands.
	Skipped bool
}

// Verdict says who will watch an incident, or why nobody will.
type Verdict struct {
	Drone   string
	Arrives time.Time
	Reason  string
	// OutweighedBy names the incidents that the drones within reach go to instead.
	OutweighedBy []incident.Key
}

// The values of Verdict.Reason.
const (
	ReasonFixedSensor = "fixed_sensor"
	ReasonNotYet      = "not_yet"
	ReasonNoDrone     = "no_drone"
	ReasonOutOfReach  = "out_of_reach"
	ReasonBattery     = "battery"
	ReasonAirspace    = "airspace"
	ReasonOutweighed  = "outweighed"
	ReasonTooBrief    = "too_brief"
)

// Router finds flight paths; an entry is nil where there is none.
type Router interface {
	Legs(from geo.Point, to []geo.Point) [][]geo.Point
}

// Seconds converts seconds to a duration.
func Seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// Later returns the later of two times.
func Later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
