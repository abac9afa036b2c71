package rehearsal

import (
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner/airspace"
	"skypatrol/sim"
)

// Each test here breaks one rule on purpose, from outside the daemon, to show that its check can fail.

// doctor stands between a daemon and its world.
type doctor struct {
	*world
	send  func(msg.Message) msg.Message
	store func(dispatch.Record) bool
}

func (d doctor) Send(to mavlink.Peer, frames ...mavlink.Frame) {
	for _, frame := range frames {
		if d.send != nil {
			frame.Message = d.send(frame.Message)
		}
		d.world.Send(to, frame)
	}
}

// Store says that every record is safe, but keeps only some.
func (d doctor) Store(records []dispatch.Record) {
	d.world.Store(slices.DeleteFunc(records, func(r dispatch.Record) bool { return d.store != nil && !d.store(r) }))
}

func (s *stage) interpose(d doctor) {
	d.world, s.ports = s.world, &d
	s.crash()
	s.restart()
}

// misconfigure restarts the daemon on another config than the referee's.
func (s *stage) misconfigure(change func(*config.Config)) {
	s.cfg.Drones = slices.Clone(s.cfg.Drones)
	change(&s.cfg)
	s.crash()
	s.restart()
}

// forge sends a command in the daemon's name.
func (s *stage) forge(drone int, command uint16) {
	frame := mavlink.Frame{SystemID: 254, Message: &msg.CommandLong{TargetSystem: uint8(drone + 1), TargetComponent: 1, Command: command}}
	s.Send(s.peerOf(drone), frame)
}

func (s *stage) underWay() {
	s.until("a drone to be under way", minute, func() bool { return s.position(0).DistanceM(centre) > 100 })
}

func TestEachCheckCanFail(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		want  string
		spoil func(*stage)
	}{
		{"is above the ceiling", func(s *stage) {
			s.misconfigure(func(c *config.Config) { c.Airspace.LowestM, c.Airspace.CeilingM = 130, 150 })
		}},
		{"is in zone park", func(s *stage) { s.referee.addZone(circle("park", at(250, 0), 60), longAgo) }},
		{"is in zone later", func(s *stage) {
			zone := circle("later", at(500, 0), 60)
			zone.Windows = []airspace.Window{{From: s.now.Add(2 * minute)}}
			s.referee.addZone(zone, s.referee.elapsed)
		}},
		{"is in zone added", func(s *stage) { s.underWay(); s.referee.addZone(circle("added", at(400, 0), 60), s.referee.elapsed) }},
		{"has been left in zone", func(s *stage) {
			s.untilOver(0, at(500, 0), 2*minute)
			s.referee.addZone(circle("added", at(500, 0), 60), s.referee.elapsed)
		}},
		{"with another drone standing beside it", func(s *stage) {
			s.misconfigure(func(c *config.Config) { c.Drones = c.Drones[:1] })
			s.fleet.Inject(sim.Event{Kind: sim.Carry, Drone: 1, Value: 18, HeadingDeg: 270})
		}},
		{"with an unknown charge", func(s *stage) {
			s.untilEvent("sortie.launching", 5*time.Second)
			s.until("the clearance", 5*time.Second, func() bool {
				return slices.ContainsFunc(s.writing, func(r dispatch.Record) bool { return strings.Contains(string(r.Value), `"cleared"`) })
			})
			s.referee.drones[0].link.chargeUnknown = 2
		}},
		{"landed away from any pad, at 52.00270", func(s *stage) { // an order to land does not outlast a takeover
			s.underWay()
			s.tell(0, dispatch.Land)
			s.pass(3 * time.Second)
			s.pilotTo(0, at(100, 300))
			s.tell(0, dispatch.HandBack)
			s.Send(s.peerOf(0), mavlink.Frame{SystemID: 254, Message: &msg.CommandLong{TargetSystem: 1, Command: msg.CmdDoSetMode, Param1: 1, Param2: 4, Param3: 6}})
			s.crash()
		}},
		{"m apart", func(s *stage) {
			s.referee.cfg.Airspace.HorizontalM, s.referee.cfg.Airspace.VerticalM = 100, 30
			s.report("b", at(-500, 0), incident.Major, 10*minute)
		}},
		{"less than the reserve", func(s *stage) {
			s.report("long", at(500, 0), incident.Major, time.Hour)
			s.misconfigure(func(c *config.Config) { c.Fleet.Reserve, c.Drones = 0.1, c.Drones[:1] })
		}},
		{"fell with", func(s *stage) { s.underWay(); s.fleet.Inject(sim.Event{Kind: sim.Reboot}) }},
		{"landed away from any pad", func(s *stage) { s.underWay(); s.forge(0, msg.CmdNavLand) }},
		{"does not end in a landing on a pad", func(s *stage) { s.referee.pads = nil }},
		{"of a mission that is not stored", func(s *stage) {
			s.interpose(doctor{send: func(m msg.Message) msg.Message {
				if item, is := m.(*msg.MissionItemInt); is && item.Command == msg.CmdNavLand {
					item.Command = msg.CmdNavWaypoint
				}
				return m
			}})
		}},
		{"item 0 of a mission that is not stored", func(s *stage) {
			s.interpose(doctor{store: func(r dispatch.Record) bool { return r.Kind != "sortie" }})
		}},
		{"before its clearance is stored", func(s *stage) {
			s.interpose(doctor{store: func(r dispatch.Record) bool { return !strings.Contains(string(r.Value), `"cleared"`) }})
		}},
		{"acknowledged before it is stored", func(s *stage) {
			s.interpose(doctor{store: func(r dispatch.Record) bool { return r.Kind != "incident" }})
		}},
		{"that it has not confirmed", func(s *stage) {
			s.underWay()
			clear(s.referee.drones[0].link.reported)
			s.forge(0, msg.CmdMissionStart)
		}},
		{"is none that was stored and sent", func(s *stage) {
			s.underWay()
			landing := mavlink.Item{Frame: msg.FrameGlobalRelativeAltInt, Command: msg.CmdNavWaypoint, X: mavlink.DegreesE7(centre.Lat), Y: mavlink.DegreesE7(centre.Lon), Z: 40}.Message(0)
			landing.TargetSystem = 1
			s.fleet.Deliver(0, mavlink.Frame{SystemID: 200, Message: &msg.MissionCount{TargetSystem: 1, Count: 1}})
			s.fleet.Deliver(0, mavlink.Frame{SystemID: 200, Message: landing})
		}},
		{"is launched twice", func(s *stage) {
			s.underWay()
			s.crash()
			s.until("it to land", 20*minute, func() bool { return !s.fleet.Truth(0).Armed })
			s.forge(0, msg.CmdMissionStart)
		}},
		{"is commanded though a pilot", func(s *stage) {
			s.underWay()
			s.fleet.Inject(sim.Event{Kind: sim.Takeover})
			s.untilEvent("drone.pilot", 2*time.Second)
			s.forge(0, msg.CmdNavReturnToLaunch)
		}},
		{"was taken from a pilot", func(s *stage) {
			s.underWay()
			s.fleet.Inject(sim.Event{Kind: sim.Takeover})
			s.pass(time.Second)
			s.fleet.Deliver(0, mavlink.Frame{SystemID: 254, Message: &msg.CommandLong{TargetSystem: 1, Command: msg.CmdNavLand}})
		}},
		{"not in the config", func(s *stage) {
			s.misconfigure(func(c *config.Config) { c.Drones[1].SystemID = int(stranger().SystemID) })
		}},
	} {
		t.Run(c.want, func(t *testing.T) {
			cfg := fleetOf(2)
			s := stageOn(t, cfg, gridCity(t, 500), sim.Config{Drones: append(Drones(cfg), stranger())})
			s.report("a", at(500, 0), incident.Major, 5*minute)
			c.spoil(s)
			var err error
			for err == nil && s.referee.elapsed < time.Hour {
				err = s.step()
			}
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("the referee said: %v", err)
			}
		})
	}
}

func TestEachCheckOfProgressCanFail(t *testing.T) {
	t.Parallel()
	for want, spoil := range map[string]func(*chaos){
		"messages are left unacknowledged": func(c *chaos) { c.storeDown = true; c.reportSomething() },
		"is lost": func(c *chaos) {
			delete(c.referee.archive.records, [2]string{"incident", "test i0"})
			c.crash()
			c.restart()
		},
		"not every drone is down": func(c *chaos) {
			for drone := range c.cfg.Drones {
				c.fleet.Inject(sim.Event{Kind: sim.Blackout, Drone: drone, For: time.Hour})
			}
		},
		"a fresh incident is not watched": func(c *chaos) {
			for drone := range c.cfg.Drones {
				c.fleet.Inject(sim.Event{Kind: sim.GPSLoss, Drone: drone, For: time.Hour})
			}
		},
	} {
		t.Run(want, func(t *testing.T) {
			c, err := newChaos(gridCity(t, seededHalfM), 1, nil)
			if err != nil {
				t.Fatal(err)
			}
			c.reports = []incident.Report{{Key: incident.Key{Source: "test", ID: "i0"}, Point: at(0, -150), Severity: incident.Major}}
			c.publish(c.reports[0])
			c.until(minute, func() bool { return c.referee.flownS > 5 })
			spoil(c)
			if c.calm(); c.err == nil || !strings.Contains(c.err.Error(), want) {
				t.Errorf("the rehearsal said: %v", c.err)
			}
		})
	}
}
