package cruise

import (
	"testing"

	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/planner/road"
)

func TestASmallFleetTakesTheMostValueAndNamesTheRest(t *testing.T) {
	east := func(m float64) geo.Point { return geo.Point{Lat: 52, Lon: 5}.Add(geo.Vec{EastM: m}) }
	network, err := road.New([]road.Road{
		{Path: []geo.Point{east(-2000), east(0), east(500)}},
		{Path: []geo.Point{east(500), east(1000)}, Tunnel: true},
		{Path: []geo.Point{east(1000), east(2000)}},
	})
	if err != nil {
		t.Fatal(err)
	}
	city := patrol.City{
		Network: network, Router: network.NewRouter(0), Rules: airspace.Rules{CeilingM: 120}, AltM: 100,
		Drones: []patrol.Drone{{ID: "a", Model: planner.BuiltInModels()[0], Pad: east(0), BudgetS: 520}},
	}
	choices, err := Plan(t.Context(), city, []Target{{"west", east(-1500), 2}, {"below", east(750), 9}, {"east", east(1900), 3}}, Options{Iterations: 500})
	if err != nil {
		t.Fatal(err)
	}
	if len(choices) != 2 || choices[0].Value != 3 || choices[1].Value != 2 || choices[0].SeesAll {
		t.Fatalf("%+v", choices)
	}
	if left := choices[0].Patrol.Unreached; len(left) != 2 || left[0].Reason != "in a tunnel" || left[1].Name != "west" {
		t.Errorf("%+v", left)
	}
}
