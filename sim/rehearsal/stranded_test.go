package rehearsal

import (
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/mavlink"
	"skypatrol/sim"
)

func (s *stage) untilMode(drone int, mode uint32, within time.Duration) {
	s.t.Helper()
	s.until(mavlink.ModeName(mode)+" mode", within, func() bool { return s.fleet.Truth(drone).Mode == mode })
}

// strand hands a drone back from its pilot as the store goes down.
func (s *stage) strand(drone int) {
	s.t.Helper()
	s.tell(drone, dispatch.HandBack)
	s.tell(drone, dispatch.Hold)
	s.pass(5 * time.Second)
	s.storeDown = true
	s.tell(drone, dispatch.Resume)
}

func TestHeldDroneFliesOnByItsOwnMissionWhileTheStoreIsDown(t *testing.T) {
	t.Parallel()
	for name, eastM := range map[string]float64{"on its way": 600, "in its stay": 1499.5} {
		t.Run(name, func(t *testing.T) {
			s := outbound(t, fleetOf(1), sim.Config{})
			s.until("it to get there", 3*minute, func() bool { return centre.To(s.position(0)).EastM > eastM })
			s.storeDown = true
			s.tell(0, dispatch.Hold)
			s.pass(20 * time.Second)
			s.tell(0, dispatch.Resume)
			s.untilMode(0, mavlink.ModeMission, 15*time.Second)
			if eastM > 1000 {
				s.until("it to leave", 15*time.Second, func() bool { return centre.To(s.position(0)).EastM < 1480 })
			}
			s.untilAllLanded(20 * minute)
			s.want("drone.failed", 0)
			s.want("drone.pilot", 0)
		})
	}
}

// offCourse has d1 held 800 m north of its depot, where its mission is of no use, with the store down.
func offCourse(t *testing.T, cfg config.Config) *stage {
	s := newStage(t, cfg, sim.Config{})
	s.report("a", at(0, 500), incident.Major, 50*minute)
	s.untilOver(0, at(0, 500), 3*minute)
	s.pilotTo(0, at(0, 800))
	s.strand(0)
	return s
}

func TestReturnIsCommandedWhileItCanKeepTheReserve(t *testing.T) {
	t.Parallel()
	s := offCourse(t, fleetOf(1))
	s.untilAllLanded(40 * minute)
	s.wantText("drone.failed", "is sent back")
}

func TestReturnIsNotCommandedIntoAnything(t *testing.T) {
	t.Parallel()
	for name, stranded := range map[string]func(t *testing.T) *stage{
		"a zone": func(t *testing.T) *stage {
			s := offCourse(t, fleetOf(1))
			s.addZone(circle("park", at(0, 300), 50))
			return s
		},
		"a zone at the height of its Return": func(t *testing.T) *stage {
			cfg, zone := fleetOf(1), circle("approach", at(0, 300), 100)
			zone.Volumes[0].Floor.M = 80
			cfg.Zones, cfg.Preflight.Parameters = append(cfg.Zones, zone), []config.Parameter{{Name: "RTL_RETURN_ALT", Value: 100}}
			return offCourse(t, cfg)
		},
		"a ridge": func(t *testing.T) *stage {
			cfg := fleetOf(1)
			cfg.Ground = hills{}
			s := newStage(t, cfg, sim.Config{})
			s.report("a", at(1500, 0), incident.Major, 50*minute)
			s.untilOver(0, at(1500, 0), 6*minute)
			s.pilotTo(0, at(1530, 30))
			s.strand(0)
			return s
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := stranded(t)
			s.untilEvent("drone.failed", 40*minute)
			s.wantText("drone.failed", "needs an operator")
			s.pass(minute)
			s.storeDown = false
			s.untilAllLanded(7 * minute)
		})
	}
}

func TestReturnIsStoppedShortOfAnotherDrone(t *testing.T) {
	t.Parallel()
	s := twoAloft(t)
	s.pilotTo(0, at(0, 800))
	s.pilotTo(1, at(0, 300))
	s.strand(0)
	s.untilMode(0, mavlink.ModeReturn, 40*minute)
	s.untilEvent("drone.closing", 3*minute)
	if s.pass(minute); s.fleet.Truth(0).Mode != mavlink.ModeHold {
		t.Errorf("it is in %s mode", mavlink.ModeName(s.fleet.Truth(0).Mode))
	}
}

func TestOwnMissionIsNotFlownOnAfterAReturn(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	s.must(func(d *dispatch.Dispatcher) error {
		_, _, err := d.LaunchFile(s.now, "d1", ownMission(50, 2000))
		return err
	})
	s.untilOver(0, at(0, 200), 3*minute)
	s.tell(0, dispatch.Hold)
	s.pass(15 * time.Second)
	s.storeDown = true
	s.tell(0, dispatch.Return)
	if s.pass(5 * minute); s.position(0).DistanceM(centre) > 300 {
		t.Errorf("it is now %.0f m out", s.position(0).DistanceM(centre))
	}
}

func TestReturnIsStoppedShortOfANewZone(t *testing.T) {
	t.Parallel()
	s := offCourse(t, fleetOf(1))
	s.untilMode(0, mavlink.ModeReturn, 40*minute)
	s.storeDown = false
	s.addZone(circle("z", at(0, 300), 50))
	s.untilAllLanded(10 * minute)
}

func TestReturnBringsADroneInFromBeyondItsSector(t *testing.T) {
	t.Parallel()
	cfg := inSector("outer", centre)
	cfg.Preflight.Fence = "none"
	s := newStage(t, cfg, sim.Config{})
	s.report("a", at(0, 500), incident.Major, 10*minute)
	s.untilOver(0, at(0, 500), 3*minute)
	s.pilotTo(0, at(135, 500))
	s.tell(0, dispatch.HandBack)
	s.untilAllLanded(5 * minute)
}

func TestReturnOfACarsDroneIsTimedToWhereItTookOff(t *testing.T) {
	t.Parallel()
	cfg, launch, recovery := fleetOf(1), at(-2000, -1000), at(2000, 1000)
	fleet := sim.Config{Drones: Drones(cfg)}
	fleet.Drones[0].Rides = []sim.Ride{{FromLat: centre.Lat, FromLon: centre.Lon, ToLat: launch.Lat, ToLon: launch.Lon, Takes: minute}}
	s := newStage(t, cfg, fleet)
	s.referee.pads = append(s.referee.pads, recovery, launch)
	city := cfg.PatrolCity(s.network)
	flight, err := city.FlyFromCar(city.Drones[0], launch, recovery, roundTheBlock[1:2])
	if err != nil {
		t.Fatal(err)
	}
	s.addPatrol(dispatch.Schedule{}, flight)
	s.pass(2 * minute)
	s.must(func(d *dispatch.Dispatcher) error { return d.CarReady(s.now, "p1") })
	s.until("it to near the car", 20*minute, func() bool { return s.position(0).DistanceM(recovery) < 200 })
	s.pilotTo(0, at(1900, 900))
	s.strand(0)
	s.untilAllLanded(40 * minute)
}

func TestDroneThatWasSentBackGetsACourseOverASlowLink(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{Faults: sim.Faults{Latency: 400 * time.Millisecond}})
	s.report("a", at(0, 1500), incident.Major, 50*minute)
	s.untilOver(0, at(0, 1500), 5*minute)
	s.pilotTo(0, at(1100, 1900))
	s.strand(0)
	s.untilMode(0, mavlink.ModeReturn, 40*minute)
	s.storeDown = false
	s.pass(20 * time.Second)
	s.tell(0, dispatch.Return)
	s.untilMode(0, mavlink.ModeMission, 30*time.Second)
}
