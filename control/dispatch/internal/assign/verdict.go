package assign

import (
	"math"
	"slices"
	"time"

	"skypatrol/control/incident"
	"skypatrol/planner"
)

// maxRivals keeps an explanation short enough to read.
const maxRivals = 5

// verdicts says for each target who will watch its scene, or why nobody will.
func (g *graph) verdicts(request Request, duties []Duty) map[incident.Key]Verdict {
	type stay struct {
		drone string
		Visit
	}
	stays := map[*place][]stay{}
	for i, duty := range duties {
		for _, trip := range duty.Trips {
			for _, visit := range trip.Visits {
				p := g.placeAt(visit.Point)
				stays[p] = append(stays[p], stay{g.drones[i].ID, visit})
			}
		}
	}
	verdicts := make(map[incident.Key]Verdict, len(request.Targets))
	for _, target := range request.Targets {
		p, scene := g.scenes[target.Key], target.Spots[0]
		if p == nil {
			verdicts[target.Key] = Verdict{Reason: g.unplanned[target.Key]}
			continue
		}
		var verdict Verdict
		for _, s := range stays[p] {
			if s.From.Before(scene.Until) && s.Until.After(scene.From) && (verdict.Drone == "" || s.From.Before(verdict.Arrives)) {
				verdict = Verdict{Drone: s.drone, Arrives: s.From}
			}
		}
		if verdict.Drone == "" {
			verdict = g.explain(target, p, duties)
		}
		verdicts[target.Key] = verdict
	}
	return verdicts
}

// explain finds the furthest that any drone gets towards watching a scene, and names what stops it there.
func (g *graph) explain(target Target, p *place, duties []Duty) Verdict {
	stages := []string{ReasonNoDrone, ReasonAirspace, ReasonOutOfReach, ReasonBattery, ReasonTooBrief, ReasonOutweighed}
	verdict, scene := Verdict{Reason: stages[0]}, target.Spots[0]
	for i, drone := range g.drones {
		reason := g.obstacle(drone, p, scene.Until)
		if reason == "" {
			reason = ReasonTooBrief
			for _, rival := range g.rivals(duties[i], scene) {
				reason = ReasonOutweighed
				if rival != target.Key && len(verdict.OutweighedBy) < maxRivals && !slices.Contains(verdict.OutweighedBy, rival) {
					verdict.OutweighedBy = append(verdict.OutweighedBy, rival)
				}
			}
		}
		if slices.Index(stages, reason) > slices.Index(stages, verdict.Reason) {
			verdict.Reason = reason
		}
	}
	return verdict
}

// obstacle returns what would keep a drone with nothing else to do from a watch point, or "".
func (g *graph) obstacle(drone Drone, p *place, until time.Time) string {
	class := g.settings.Classes[drone.Class]
	home := g.toDepot[p.number][drone.Depot][drone.Class]
	if math.IsInf(home.out.TimeS, 1) {
		return ReasonAirspace
	}
	fromPadS := planner.LaunchS(g.settings.TypicalAltM) + home.back.TimeS
	stayAndHomeS := 2*g.stepS + home.out.EnergyS + planner.LandS(g.settings.TypicalAltM)
	inTime := func(from time.Time, s float64) bool { return from.Add(Seconds(s + g.stepS)).Before(until) }

	outS, swapAt := fromPadS, drone.FreeAt
	if drone.Current != nil {
		outS = drone.At.DistanceM(p.at) / class.Model.CruiseMPS
		homeS := drone.At.DistanceM(g.settings.Depots[drone.Depot])/class.Model.CruiseMPS + planner.LandS(g.settings.TypicalAltM)
		swapAt = swapAt.Add(Seconds(homeS) + g.settings.Turnaround)
	}
	switch {
	case inTime(drone.FreeAt, outS) && outS+stayAndHomeS <= drone.BudgetS:
		return ""
	case fromPadS+stayAndHomeS > class.BudgetS || !inTime(g.time(g.first), min(outS, fromPadS)):
		return ReasonOutOfReach
	case drone.Current != nil && inTime(swapAt, fromPadS):
		return ""
	}
	return ReasonBattery
}

// rivals returns the targets that a drone is busy with while a scene lasts.
func (g *graph) rivals(duty Duty, scene incident.Spot) []incident.Key {
	var keys []incident.Key
	for _, trip := range duty.Trips {
		if trip.Start.After(scene.Until.Add(g.settings.Turnaround)) {
			break
		}
		for _, visit := range trip.Visits {
			if p := g.placeAt(visit.Point); p != nil {
				keys = append(keys, p.targets...)
			}
		}
	}
	return keys
}
