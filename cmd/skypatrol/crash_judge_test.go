package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

const (
	// longestRelief is in the fleet's time, and longestTrade in real time.
	longestRelief = 90 * time.Second
	longestTrade  = 3 * time.Second
)

// sortieJudge follows the sorties that a daemon lists, across its lives.
type sortieJudge struct {
	flown map[string]dispatch.SortieView
	// doubledAt is since when each pair of sorties has been bound for one scene.
	doubledAt map[[2]string]time.Time
}

func newSortieJudge() *sortieJudge {
	return &sortieJudge{flown: map[string]dispatch.SortieView{}}
}

// look fails if a flight is forgotten or doubled. A daemon that forgets one can double it and list no pair.
func (j *sortieJudge) look(now time.Time, sorties []dispatch.SortieView) error {
	for id, was := range j.flown {
		same := func(s dispatch.SortieView) bool { return s.ID == id && s.Created.Equal(was.Created) }
		if !slices.ContainsFunc(sorties, same) {
			return fmt.Errorf("sortie %s of %s was launched, and is forgotten", id, was.Drone)
		}
	}
	var flying []dispatch.SortieView
	for _, s := range sorties {
		if !s.Launched.IsZero() {
			j.flown[s.ID] = s
		}
		if s.State == "flying" {
			flying = append(flying, s)
		}
	}
	return j.lookForDoubles(now, flying)
}

// lookForDoubles fails if two sorties are to watch one scene for longer than a relief takes.
// Two drones in the air that trade places are uploaded to in turn, so they get a moment.
func (j *sortieJudge) lookForDoubles(now time.Time, flying []dispatch.SortieView) error {
	doubledAt := map[[2]string]time.Time{}
	for i, newer := range flying {
		for _, older := range flying[:i] {
			pair, shared := [2]string{older.ID, newer.ID}, sharedWatch(older, newer)
			if shared <= longestRelief {
				continue
			}
			doubledAt[pair] = cmp.Or(j.doubledAt[pair], now)
			launchedForIt := newer.Diversions == 0 && newer.Plan.Start.After(older.Plan.Start)
			if launchedForIt || now.Sub(doubledAt[pair]) > longestTrade {
				return fmt.Errorf("two drones are to watch one scene for %v:\n%+v\n%+v", shared, older, newer)
			}
		}
	}
	j.doubledAt = doubledAt
	return nil
}

// sharedWatch returns for how long the later course doubles the stay that the earlier was at, or bound
// for, when the later began. A stay beyond that one is only foreseen, and a replan may give it away.
func sharedWatch(a, b dispatch.SortieView) time.Duration {
	if b.Plan.Start.Before(a.Plan.Start) {
		a, b = b, a
	}
	longestS, laterS := 0.0, b.Plan.Start.Sub(a.Plan.Start).Seconds()
	for _, x := range a.Plan.Waypoints {
		if !x.Watch || x.DepartS() < laterS {
			continue
		}
		for _, y := range b.Plan.Waypoints {
			if y.Watch && x.DistanceM(y.Point) < 100 {
				longestS = max(longestS, min(x.DepartS(), y.DepartS()+laterS)-max(x.ArriveS, y.ArriveS+laterS))
			}
		}
		break
	}
	return time.Duration(longestS * float64(time.Second))
}

func TestSortieJudgeTellsADoubleFromAReliefOrATrade(t *testing.T) {
	epoch, here, there := time.Unix(1e9, 0), offset(500, 0), offset(-500, 0)
	// Each arrives a minute after its course begins, and stays for five.
	watch := func(id string, scene geo.Point, startS, diversions int) dispatch.SortieView {
		start := epoch.Add(time.Duration(startS) * time.Second)
		return dispatch.SortieView{
			ID: id, State: "flying", Created: epoch, Launched: epoch, Diversions: diversions,
			Plan: planner.Sortie{Start: start, Waypoints: []planner.Waypoint{{Point: scene, Watch: true, ArriveS: 60, HoldS: 300}}},
		}
	}
	type list = []dispatch.SortieView
	first, turned := watch("s1", here, 0, 0), watch("s2", here, 30, 1)
	reused, landed := first, first
	reused.Created, landed.State = epoch.Add(time.Minute), "landed"
	for name, c := range map[string]struct {
		everyTwoSeconds []list
		lastLookFails   string
	}{
		"two scenes":                {[]list{{first, watch("s2", there, 30, 0)}}, ""},
		"a relief":                  {[]list{{first, watch("s2", here, 240, 0)}}, ""},
		"a launch after a landing":  {[]list{{first}, {landed, watch("s2", here, 30, 0)}}, ""},
		"a trade":                   {[]list{{first, turned}, {first, turned}, {watch("s1", there, 40, 1), turned}}, ""},
		"two trades":                {[]list{{first, turned}, {first, watch("s2", there, 30, 2)}, {first, turned}}, ""},
		"a second launch":           {[]list{{first}, {first, watch("s2", here, 30, 0)}}, "two drones"},
		"a trade that stops midway": {[]list{{first, turned}, {first, turned}, {first, turned}}, "two drones"},
		"a forgotten flight":        {[]list{{first}, {watch("s2", here, 30, 0)}}, "forgotten"},
		"a forgotten landing":       {[]list{{landed}, {}}, "forgotten"},
		"an id that is used again":  {[]list{{first}, {reused}}, "forgotten"},
	} {
		judge := newSortieJudge()
		for i, sorties := range c.everyTwoSeconds {
			err := judge.look(epoch.Add(time.Duration(i)*2*time.Second), sorties)
			if fails := c.lastLookFails != "" && i == len(c.everyTwoSeconds)-1; fails != (err != nil) || fails && !strings.Contains(err.Error(), c.lastLookFails) {
				t.Errorf("%s, look %d: %v", name, i, err)
			}
		}
	}
}
