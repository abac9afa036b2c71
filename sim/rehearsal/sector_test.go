package rehearsal

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/incident"
	"skypatrol/planner/geo"
	"skypatrol/sim"
)

func sectorOf(id string, corners ...[2]float64) config.Sector {
	sector := config.Sector{ID: id}
	for _, corner := range corners {
		sector.Area = append(sector.Area, config.Corner(at(corner[0], corner[1])))
	}
	return sector
}

// The inner sector is the city's north-east, and the outer one wraps round it in an L.
func inSector(id string, depot geo.Point) config.Config {
	cfg := fleetOf(1)
	cfg.Sector, cfg.Sectors = id, []config.Sector{
		sectorOf("outer", [2]float64{-1500, -1500}, [2]float64{1500, -1500}, [2]float64{1500, 125}, [2]float64{125, 125}, [2]float64{125, 1500}, [2]float64{-1500, 1500}),
		sectorOf("inner", [2]float64{125, 125}, [2]float64{1500, 125}, [2]float64{1500, 1500}, [2]float64{125, 1500}),
	}
	cfg.Depots[0].Lat, cfg.Depots[0].Lon = depot.Lat, depot.Lon
	return cfg
}

func TestEachMessageIsAnsweredAndEachIncidentOwnedByOneSector(t *testing.T) {
	stages := []*stage{newStage(t, inSector("outer", centre), sim.Config{}), newStage(t, inSector("inner", at(750, 750)), sim.Config{})}
	version := func(id string, eastM, northM float64, second int) string {
		return fmt.Sprintf(`{"id": %q, "lat": %v, "lon": %v, "updated": "2030-01-01T08:00:0%dZ"}`, id, at(eastM, northM).Lat, at(eastM, northM).Lon, second)
	}
	for _, step := range []struct{ payload, want string }{
		{version("a", -500, 0, 1), "outer incident.opened"},
		{version("a", 500, 500, 3), "inner incident.opened"},
		{version("a", -500, 0, 2), "inner incident.repeated"},
		{version("border", 125, 750, 1), "outer incident.opened"},
		{version("beyond", 1750, 1750, 1), "inner incident.opened"},
		{version("abroad", 9000, 9000, 1), "inner incident.rejected"},
		{`{"id": "a", "status": "closed"}`, "inner incident.closed"},
		{`{"id": "unheard of", "status": "closed"}`, "outer incident.closed"},
		{`{`, "outer incident.rejected"},
	} {
		var answers []string
		for _, s := range stages {
			seen := len(s.events)
			s.publishRaw("test", []byte(step.payload))
			s.pass(time.Second)
			for _, event := range s.events[seen:] {
				if event.Sequence != 0 {
					answers = append(answers, s.cfg.Sector+" "+event.Kind)
				}
			}
		}
		if got := strings.Join(answers, ", "); got != step.want {
			t.Errorf("%s: answered by %q, want %q", step.payload, got, step.want)
		}
	}
	if outer, inner := stages[0].incidents(), stages[1].incidents(); len(outer) != 2 || len(inner) != 2 {
		t.Errorf("outer has %v, inner %v", outer, inner)
	}
	stages[0].want("incident.moved", 1)
}

func TestDroneKeepsToItsOwnSector(t *testing.T) {
	for _, routing := range []string{config.RoutingCorridor, config.RoutingDirect} {
		cfg := inSector("outer", at(1000, -250))
		cfg.Routing = routing
		s := newStage(t, cfg, sim.Config{})
		s.report("round the corner", at(110, 1000), incident.Minor, 8*minute)
		s.until("the sortie's end", 15*minute, func() bool {
			if offset := centre.To(s.position(0)); offset.EastM > 100 && offset.NorthM > 100 {
				t.Fatalf("%s: it is at %+v", routing, offset)
			}
			return s.count("sortie.landed") == 1
		})
		s.want("incident.sighted", 1)
	}
}

func TestSectorsThatOverlapOrLackTheirDepotAreRefused(t *testing.T) {
	overlapping := inSector("outer", centre)
	overlapping.Sectors[1].Area[0] = config.Corner(at(0, 0))
	for want, cfg := range map[string]config.Config{
		"overlaps sector outer": overlapping, "inside sector inner": inSector("inner", centre), "sector: must be": inSector("west", centre),
	} {
		if err := cfg.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}
