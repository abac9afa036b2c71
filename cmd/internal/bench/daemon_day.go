package main

import (
	"context"
	"fmt"
	"net/netip"
	"runtime"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/core"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/control/incident/feed"
	"skypatrol/mavlink"
	"skypatrol/sim"
	"skypatrol/sim/rehearsal"
)

// day flies the daemon's core for 24 hours of a virtual clock, and weighs the heap as they pass.
func (b bench) day() error {
	const tick, perHour = 100 * time.Millisecond, 30
	path, err := city{streets: 41, columns: 2, rows: 1, drones: 4}.save(b.scratch, "udpin://127.0.0.1:0")
	if err != nil {
		return err
	}
	cfg, err := config.Load(path)
	if err != nil {
		return err
	}
	cfg, network, err := cfg.LoadCity()
	if err != nil {
		return err
	}
	ports, began := &forgetfulPorts{events: map[string]int{}}, time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC)
	if ports.fleet, err = sim.NewFleet(sim.Config{Drones: rehearsal.Drones(cfg)}); err != nil {
		return err
	}
	daemon, err := core.New(began, cfg, network, dispatch.Options{Iterations: 4}, nil, ports)
	if err != nil {
		return err
	}
	arrivals, next := rehearsal.Stream(network, 1, perHour, 24*time.Hour), 0
	header("Hour", "Incidents so far", "Sorties so far", "Heap after GC")
	for passed := tick; passed <= 24*time.Hour; passed += tick {
		now := began.Add(passed)
		hear := func(drone int, frame mavlink.Frame) {
			daemon.Receive(now, mavlink.Received{Frame: frame, Peer: mavlink.Peer{Addr: netip.AddrPortFrom(netip.IPv6Loopback(), uint16(drone+1))}})
		}
		ports.fleet.Advance(tick, hear)
		for ; next < len(arrivals) && arrivals[next].After <= passed; next++ {
			report := arrivals[next].Report
			message := dispatch.Message{Source: report.Source, Batch: feed.Batch{Single: true, Reports: []incident.Report{report}}, Sequence: uint64(next + 1), Received: now}
			daemon.Do(now, func(d *dispatch.Dispatcher) { d.Take(now, message) }, nil)
		}
		ports.serve(now, daemon)
		ports.fleet.Advance(0, hear)
		if passed%time.Hour == 0 {
			var memory runtime.MemStats
			runtime.GC()
			runtime.GC() // the second empties the pools
			runtime.ReadMemStats(&memory)
			fmt.Printf("| %.0f | %d | %d | %.2f MB |\n", passed.Hours(), ports.events["incident.opened"], ports.events["sortie.landed"], float64(memory.HeapAlloc)/1e6)
		}
	}
	runtime.KeepAlive(daemon)
	runtime.KeepAlive(arrivals)
	return nil
}

// forgetfulPorts keep no record, so the heap holds only what the core does.
type forgetfulPorts struct {
	fleet   *sim.Fleet
	events  map[string]int
	storing bool
	replan  *dispatch.Replan
}

func (p *forgetfulPorts) serve(now time.Time, daemon *core.Core) {
	if p.storing {
		p.storing = false
		daemon.Stored(now)
	}
	if replan := p.replan; replan != nil {
		p.replan = nil
		replan.Run(context.Background())
		daemon.Planned(now, replan)
	} else {
		daemon.Tick(now)
	}
}

func (p *forgetfulPorts) Send(to mavlink.Peer, frames ...mavlink.Frame) {
	for _, frame := range frames {
		if to.Addr.IsValid() {
			p.fleet.Deliver(int(to.Addr.Port())-1, frame)
		}
	}
}

func (p *forgetfulPorts) Broadcast(...mavlink.Frame)              {}
func (p *forgetfulPorts) Record(string, time.Time, mavlink.Frame) {}
func (p *forgetfulPorts) Store([]dispatch.Record)                 { p.storing = true }
func (p *forgetfulPorts) Run(replan *dispatch.Replan)             { p.replan = replan }
func (p *forgetfulPorts) Notice(event dispatch.Event)             { p.events[event.Kind]++ }
func (p *forgetfulPorts) Publish(dispatch.Event)                  {}
