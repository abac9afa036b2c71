package cover

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

// Survey says what is to be seen, and what is in the way.
type Survey struct {
	Heights Heights
	// StreetWidthM is from building to building, with the traffic in the middle. It is at least 2.
	StreetWidthM float64
	// Granularity is the radius of sight over the spacing of candidate places. It is at least 1.
	Granularity float64
	// CorridorM, if positive, is how far from a road a place may be.
	CorridorM float64
	// Classes, if any, are the classes of road to see. Each includes its slip roads.
	Classes []string
	// HoldS is spent at each place.
	HoldS float64
}

// Covering is the places that see a city's roads.
type Covering struct {
	// Tasks has one point for each place.
	Tasks     []patrol.Task
	Unreached []patrol.Unreached
	// LowerBound is a number of places that no choice among the Candidates can go below.
	LowerBound, Candidates int
	// The roads are seen by drones, seen by fixed sensors, or unseen.
	SeenM, SensorM, UnseenM float64
	// KnownHeightM is the part of SeenM whose radius comes from a mapped height, not the default.
	KnownHeightM float64
	// The radii of sight, over the roads that drones see.
	LeastRadiusM, MeanRadiusM, GreatestRadiusM float64
}

// surveyor holds the work on one city.
type surveyor struct {
	Survey
	plane
	city    patrol.City
	skyline skyline

	stretches  []stretch
	candidates []geo.Point
	seenFrom   [][]int32
	// barred says why each candidate cannot be used, if it cannot.
	barred []string
}

// Places chooses the fewest places from which the fleet sees every road that no fixed sensor sees.
// Unlike Solve it fails if ctx ends, so options need MaxIterations.
func Places(ctx context.Context, city patrol.City, survey Survey, options Options) (Covering, error) {
	if !(survey.StreetWidthM >= 2 && survey.Granularity >= 1 && city.FootprintM >= 2 && len(city.Drones) > 0) {
		return Covering{}, errors.New("a survey needs a street width and a footprint of 2 m or more, a granularity of 1 or more, and a drone")
	}
	s := &surveyor{Survey: survey, city: city, plane: plane{city.Network.Summary().SouthWest}}
	s.skyline = newSkyline(survey.Heights, s.plane)
	var covering Covering
	if err := s.findStretches(&covering); err != nil {
		return Covering{}, err
	}
	if err := s.findCandidates(); err != nil {
		return Covering{}, err
	}
	// Routing to every candidate is slow, and needless if the chosen ones are in reach.
	chosen, bound, err := s.choose(ctx, options)
	if err == nil && s.barUnreachable(ctx, chosen) {
		s.barUnreachable(ctx, s.usable(indices(len(s.candidates))))
		chosen, bound, err = s.choose(ctx, options)
	}
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return Covering{}, err
	}
	covering.LowerBound, covering.Candidates = bound, len(s.usable(indices(len(s.candidates))))
	for i, at := range pick(s.candidates, chosen) {
		covering.Tasks = append(covering.Tasks, patrol.Task{Name: fmt.Sprintf("place %d", i+1), Path: []geo.Point{at}, HoldS: survey.HoldS})
	}
	s.account(&covering)
	return covering, nil
}

// findStretches divides the roads that need a place, and accounts for the others.
func (s *surveyor) findStretches(covering *Covering) error {
	var sensors []geo.Vec
	for _, sensor := range s.city.Sensors {
		sensors = append(sensors, s.flatten(sensor))
	}
	met := map[string]bool{}
	for i := range s.city.Network.Links() {
		link := s.city.Network.Link(i)
		class := strings.TrimSuffix(link.Class, "_link")
		if len(s.Classes) > 0 && !slices.Contains(s.Classes, class) {
			continue
		}
		met[class] = true
		for _, piece := range s.divide(i, link) {
			switch {
			case slices.ContainsFunc(sensors, func(at geo.Vec) bool { return piece.within(s.city.FootprintM, at) }):
				covering.SensorM += piece.lengthM
			case link.Tunnel:
				s.miss(covering, piece, inTunnel)
			default:
				s.stretches = append(s.stretches, piece)
			}
		}
	}
	for _, class := range s.Classes {
		if !met[class] {
			return fmt.Errorf("the network has no road of class %q", class)
		}
	}
	return nil
}

func (s *surveyor) findCandidates() error {
	grid, err := layGrid(s.stretches, s.Granularity)
	if err != nil {
		return err
	}
	if s.CorridorM > 0 {
		grid = slices.DeleteFunc(grid, func(at geo.Vec) bool {
			_, nearRoad := s.city.Network.Snap(s.origin.Add(at), s.CorridorM)
			return !nearRoad
		})
	}
	for _, at := range grid {
		point := s.origin.Add(at)
		s.candidates, s.barred = append(s.candidates, point), append(s.barred, s.forbids(point))
	}
	s.seenFrom, err = sightLines(s.stretches, grid)
	return err
}

// usable returns those of the candidates that are not barred. It may be the same slice.
func (s *surveyor) usable(candidates []int32) []int32 {
	isBarred := func(candidate int32) bool { return s.barred[candidate] != "" }
	if !slices.ContainsFunc(candidates, isBarred) {
		return candidates
	}
	return slices.DeleteFunc(slices.Clone(candidates), isBarred)
}

// choose covers every stretch that a usable candidate sees.
func (s *surveyor) choose(ctx context.Context, options Options) (chosen []int32, bound int, err error) {
	problem := Problem{Costs: slices.Repeat([]float64{1}, len(s.candidates))}
	for _, candidates := range s.seenFrom {
		if usable := s.usable(candidates); len(usable) > 0 {
			problem.SeenFrom = append(problem.SeenFrom, usable)
		}
	}
	solution, err := Solve(ctx, problem, options)
	for _, candidate := range solution.Chosen {
		chosen = append(chosen, int32(candidate))
	}
	return chosen, int(solution.LowerBound), err
}

// account adds each stretch to what is seen or what is missed.
func (s *surveyor) account(covering *Covering) {
	leastM, radiusSum := math.Inf(1), 0.0
	for i, piece := range s.stretches {
		if len(s.usable(s.seenFrom[i])) == 0 {
			s.miss(covering, piece, s.barred[s.seenFrom[i][0]])
			continue
		}
		if covering.SeenM += piece.lengthM; piece.heightKnown {
			covering.KnownHeightM += piece.lengthM
		}
		leastM, covering.GreatestRadiusM = min(leastM, piece.radiusM), max(covering.GreatestRadiusM, piece.radiusM)
		radiusSum += piece.radiusM * piece.lengthM
	}
	if covering.SeenM > 0 {
		covering.LeastRadiusM, covering.MeanRadiusM = leastM, radiusSum/covering.SeenM
	}
}

// miss records a stretch as unseen. A link is named once for a run of stretches with the same reason.
func (s *surveyor) miss(covering *Covering, piece stretch, reason string) {
	covering.UnseenM += piece.lengthM
	name := fmt.Sprintf("%s (link %d)", cmp.Or(s.city.Network.Link(piece.link).Name, "unnamed road"), piece.link)
	if n := len(covering.Unreached); n == 0 || covering.Unreached[n-1].Name != name || covering.Unreached[n-1].Reason != reason {
		covering.Unreached = append(covering.Unreached, patrol.Unreached{Name: name, Point: s.origin.Add(piece.middle), Reason: reason})
	}
}
