// Package core joins the dispatcher to a vehicle for each drone, and sees that what is
// decided is stored before it is sent. It is the whole daemon less its clock, sockets and
// goroutines, which the daemon and the rehearsal each supply in their own way.
//
// It is the daemon's own wiring. Outside programs should run the daemon with package control,
// or rehearse it with package sim/rehearsal.
package core

import (
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner/road"
)

// Ports is the world outside. No method may block or call back into the Core.
type Ports interface {
	Send(to mavlink.Peer, frames ...mavlink.Frame)
	Broadcast(frames ...mavlink.Frame)
	// Record adds a frame, sent or received, to the named log of a sortie.
	Record(log string, at time.Time, frame mavlink.Frame)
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
	// fenceVersion is that of the fence which the vehicles have been given.
	fenceVersion int
}

// New returns a core that takes up from the stored records.
func New(now time.Time, cfg config.Config, network *road.Network, options dispatch.Options, stored []dispatch.Record, ports Ports) (*Core, error) {
	c := &Core{dispatcher: dispatch.New(cfg, network, options), ports: ports, radio: newRadio(cfg)}
	return c, c.dispatcher.Restore(now, stored)
}

// Receive takes a frame from any link. Only the autopilots of configured drones are heard.
func (c *Core) Receive(now time.Time, received mavlink.Received) {
	s := c.radio.bySystem[received.SystemID]
	if c.radio.backlogged(now) || s == nil || received.ComponentID != msg.CompIDAutopilot1 || !s.admits(now, received.Peer, c.radio.quietFor) {
		return
	}
	c.record(now, s, received.Frame)
	c.send(now, s, s.Receive(now, received.Frame))
	if _, opaque := received.Message.(*msg.Unknown); !opaque {
		c.observe(now, s)
	}
}

// send holds its tongue while it is unsure which of two addresses is the drone.
func (c *Core) send(now time.Time, s *station, messages []msg.Message) {
	if len(messages) == 0 || s.peer == (mavlink.Peer{}) || s.contested(now) {
		return
	}
	frames := c.radio.encoder(s.peer).Frames(messages)
	c.ports.Send(s.peer, frames...)
	c.record(now, s, frames...)
}

func (c *Core) record(now time.Time, s *station, frames ...mavlink.Frame) {
	if name := c.dispatcher.LogName(s.index); name != "" {
		for _, frame := range frames {
			c.ports.Record(name, now, frame)
		}
	}
}

func (c *Core) observe(now time.Time, s *station) {
	report := dispatch.DroneReport{Status: s.Status(), Twin: s.twinFault(now), OrderWaits: c.journal.waits(now, s.index)}
	report.Faults, report.Warnings = s.Findings(now)
	c.dispatcher.Observe(now, s.index, report)
}

// Tick lets time pass. Call it at least ten times in a second of the fleet's time.
func (c *Core) Tick(now time.Time) {
	c.radio.noteRunning(now)
	if fence, version := c.dispatcher.Fence(); version != c.fenceVersion {
		c.fenceVersion = version
		for _, s := range c.radio.stations {
			s.SetFence(fence)
		}
	}
	c.radio.beat(now, c.ports)
	for _, s := range c.radio.stations {
		c.send(now, s, s.Tick(now))
		c.observe(now, s)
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
	s := c.radio.stations[order.Drone]
	c.send(now, s, s.Give(now, order.Order))
}
