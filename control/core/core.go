// Package core joins the dispatcher to a vehicle for each drone, and sees that what is
// decided is stored before it is sent. It is the whole daemon less its clock, sockets and
// goroutines, which the daemon and the rehearsal each supply in their own way.
package core

import (
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner/road"
)

// Ports is the world outside. No method may block or call back into the Core.
type Ports interface {
	Send(to mavlink.Peer, frames ...mavlink.Frame)
	Broadcast(frames ...mavlink.Frame)
	// Store begins to write records, and never gives up. Call Stored when they are safe.
	Store(records []dispatch.Record)
	// Run begins a search. Call Planned when it has run.
	Run(replan *dispatch.Replan)
	// Notice is told of an event at once, and Publish once its cause is stored.
	Notice(event dispatch.Event)
	Publish(event dispatch.Event)
}

// Core is not safe for concurrent use.
type Core struct {
	dispatcher *dispatch.Dispatcher
	ports      Ports
	radio      radio
	journal    journal
}

// New returns a core that takes up from the stored records.
func New(now time.Time, cfg config.Config, network *road.Network, options dispatch.Options, stored []dispatch.Record, ports Ports) (*Core, error) {
	c := &Core{dispatcher: dispatch.New(cfg, network, options), ports: ports, radio: newRadio(cfg, ports)}
	return c, c.dispatcher.Restore(now, stored)
}

// Receive takes a frame from any link. Only the autopilots of configured drones are heard.
func (c *Core) Receive(now time.Time, received mavlink.Received) {
	drone, known := c.radio.bySystem[received.SystemID]
	if _, opaque := received.Message.(*msg.Unknown); !known || opaque || received.ComponentID != msg.CompIDAutopilot1 {
		return
	}
	c.radio.peers[drone] = received.Peer
	c.radio.send(drone, c.radio.vehicles[drone].Receive(now, received.Frame))
	c.observe(now, drone)
}

func (c *Core) observe(now time.Time, drone int) {
	v := c.radio.vehicles[drone]
	c.dispatcher.Observe(now, drone, v.Status(), v.Faults(now))
}

// Tick lets time pass. Call it at least ten times in a second of the fleet's time.
func (c *Core) Tick(now time.Time) {
	c.radio.beat(now)
	for drone, v := range c.radio.vehicles {
		c.radio.send(drone, v.Tick(now))
		c.observe(now, drone)
	}
	c.dispatcher.Tick(now)
	if replan := c.dispatcher.NextReplan(now); replan != nil {
		c.ports.Run(replan)
	}
	c.flush(now)
}

// Do lets act read or change the dispatcher, and calls stored, if it is not nil, once every change so far is stored.
func (c *Core) Do(now time.Time, act func(*dispatch.Dispatcher), stored func()) {
	act(c.dispatcher)
	if stored != nil {
		c.journal.next.then = append(c.journal.next.then, stored)
	}
	c.flush(now)
}

// Planned takes back a search that Ports.Run was given.
func (c *Core) Planned(now time.Time, replan *dispatch.Replan) {
	c.dispatcher.Adopt(now, replan)
	c.Tick(now)
}

func (c *Core) give(now time.Time, order dispatch.Order) {
	c.radio.send(order.Drone, c.radio.vehicles[order.Drone].Give(now, order.Order))
}

// radio is the drones and where each was last heard from.
type radio struct {
	ports     Ports
	ground    mavlink.Address
	vehicles  []*vehicle.Vehicle
	bySystem  map[uint8]int
	peers     []mavlink.Peer
	encoders  map[mavlink.Peer]*mavlink.Encoder
	beatEvery time.Duration
	beatAt    time.Time
}

func newRadio(cfg config.Config, ports Ports) radio {
	r := radio{
		ports: ports, ground: mavlink.Address{SystemID: uint8(cfg.MAVLink.SystemID), ComponentID: msg.CompIDMissionPlanner},
		bySystem: map[uint8]int{}, peers: make([]mavlink.Peer, len(cfg.Drones)), encoders: map[mavlink.Peer]*mavlink.Encoder{},
		beatEvery: max(time.Second, cfg.Scaled(250*time.Millisecond)),
	}
	for i, drone := range cfg.Drones {
		r.bySystem[uint8(drone.SystemID)] = i
		r.vehicles = append(r.vehicles, vehicle.New(vehicle.Settings{
			Ground: r.ground, SystemID: uint8(drone.SystemID), LinkTimeout: max(5*time.Second, cfg.Scaled(2*time.Second)),
		}))
	}
	return r
}

func (r *radio) send(drone int, messages []msg.Message) {
	if peer := r.peers[drone]; len(messages) > 0 && peer != (mavlink.Peer{}) {
		r.ports.Send(peer, r.encoder(peer).Frames(messages)...)
	}
}

func (r *radio) encoder(peer mavlink.Peer) *mavlink.Encoder {
	if r.encoders[peer] == nil {
		r.encoders[peer] = &mavlink.Encoder{SystemID: r.ground.SystemID, ComponentID: r.ground.ComponentID}
	}
	return r.encoders[peer]
}

// beat sends the heartbeat that keeps an autopilot's link alive, which only a ground station's does.
func (r *radio) beat(now time.Time) {
	if now.Sub(r.beatAt) < r.beatEvery {
		return
	}
	r.beatAt = now
	heartbeat := &msg.Heartbeat{Type: msg.TypeGCS, Autopilot: msg.AutopilotInvalid, SystemStatus: msg.StateActive, MavlinkVersion: 3}
	live, searching := map[mavlink.Peer]*mavlink.Encoder{{}: r.encoder(mavlink.Peer{})}, false
	for drone, peer := range r.peers {
		searching = searching || !r.vehicles[drone].Status().Linked
		if live[peer] == nil {
			live[peer] = r.encoder(peer)
			r.ports.Send(peer, live[peer].Frame(heartbeat))
		}
	}
	r.encoders = live
	// A drone on an outgoing link may wait to be spoken to.
	if searching {
		r.ports.Broadcast(live[mavlink.Peer{}].Frame(heartbeat))
	}
}
