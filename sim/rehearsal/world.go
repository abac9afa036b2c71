// Package rehearsal runs the whole system on a virtual clock: the daemon's real decisions
// and MAVLink code against simulated drones, with no socket, goroutine or chance but a seed's.
package rehearsal

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/netip"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/core"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/control/incident/feed"
	"skypatrol/mavlink"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
	"skypatrol/sim"
)

const (
	tick = 100 * time.Millisecond
	// iterations ends each search in place of the daemon's time limit.
	iterations = 8
	// socketFrames is how many frames wait for a stalled daemon. Later ones are lost.
	socketFrames = 256
)

// epoch is when every rehearsal begins.
var epoch = time.Date(2030, time.January, 1, 8, 0, 0, 0, time.UTC)

// Drones returns simulated drones that match a config's, each on its pad.
func Drones(cfg config.Config) []sim.DroneConfig {
	var drones []sim.DroneConfig
	for i, pad := range cfg.HomePads() {
		model, _ := cfg.Model(cfg.Drones[i].Model)
		drones = append(drones, sim.DroneConfig{
			SystemID: uint8(cfg.Drones[i].SystemID), Lat: pad.Lat, Lon: pad.Lon,
			MaxSpeedMPS: model.CruiseMPS, Endurance: model.Endurance,
		})
	}
	return drones
}

// Ground returns a config's terrain as the simulator takes it, or nil.
func Ground(cfg config.Config) func(lat, lon float64) float64 {
	if cfg.Ground == nil {
		return nil
	}
	return func(lat, lon float64) float64 { return cfg.Ground.ElevationM(geo.Point{Lat: lat, Lon: lon}) }
}

// world is a daemon, its store and its fleet. It is the daemon's core.Ports.
type world struct {
	cfg     config.Config
	network *road.Network
	options dispatch.Options
	// now is the daemon's clock.
	now      time.Time
	fleet    *sim.Fleet
	referee  *referee
	poorLink bool
	// host is where the drones seem to send from, each with a port of its own.
	host netip.Addr

	// core is nil while the daemon is down.
	core *core.Core
	// A stalled daemon does nothing, and unheard waits for it.
	stalled   bool
	unheard   []heardFrame
	writing   []dispatch.Record
	storeDown bool
	replan    *dispatch.Replan
	// stream has the incident messages that are not acknowledged, of which the first delivered are with the daemon.
	stream    []dispatch.Message
	delivered int
	sequence  uint64

	onEvent func(dispatch.Event)
	// ports is what the daemon is given: the world itself, or something that stands between them.
	ports core.Ports
}

type heardFrame struct {
	drone int
	frame mavlink.Frame
}

func newWorld(cfg config.Config, network *road.Network, fleet sim.Config, options dispatch.Options) (*world, error) {
	cfg.TimeScale, options.Iterations = 1, cmp.Or(options.Iterations, iterations)
	if fleet.Drones == nil {
		fleet.Drones = Drones(cfg)
	}
	fleet.Ground = Ground(cfg)
	w := &world{cfg: cfg, network: network, options: options, now: epoch, onEvent: func(dispatch.Event) {}}
	w.host, w.ports = netip.IPv6Loopback(), w
	var err error
	if w.fleet, err = sim.NewFleet(fleet); err != nil {
		return nil, err
	}
	w.referee = newReferee(cfg, w.fleet)
	w.setFaults(fleet.Faults)
	return w, w.start()
}

// setFaults tells the referee how long frames may now take.
func (w *world) setFaults(link sim.Faults) {
	w.fleet.SetFaults(link)
	w.referee.linkDelay, w.poorLink = max(w.referee.linkDelay, link.Latency+link.Jitter), link.Loss > 0 || link.Latency+link.Jitter > 0
}

// start starts a daemon on what is stored.
func (w *world) start() (err error) {
	w.core, err = core.New(w.now, w.cfg, w.network, w.options, w.referee.archive.all(), w.ports)
	return err
}

// crash loses all that the daemon has not stored.
func (w *world) crash() {
	w.core, w.writing, w.replan, w.delivered = nil, nil, nil, 0
	w.stalled, w.unheard = false, nil
}

func (w *world) publish(report incident.Report) {
	payload, _ := json.Marshal(report) // a report holds nothing that cannot be written
	w.publishRaw(report.Source, payload)
}

func (w *world) publishRaw(source string, payload []byte) {
	w.sequence++
	batch, err := feed.Decode(source, payload, nil)
	w.stream = append(w.stream, dispatch.Message{Source: source, Batch: batch, Err: err, Sequence: w.sequence, Received: w.now})
}

// do reads or commands the dispatcher.
func (w *world) do(act func(*dispatch.Dispatcher)) { w.core.Do(w.now, act, nil) }

// step moves the clock on by a tick, and returns the safety rule that was broken in it, if any.
// Storing and searching each take one tick.
func (w *world) step() error {
	w.now, w.referee.elapsed = w.now.Add(tick), w.referee.elapsed+tick
	for ; !w.stalled && len(w.unheard) > 0; w.unheard = w.unheard[1:] {
		w.referee.heardLate(w.unheard[0].drone, w.unheard[0].frame)
		w.receive(w.unheard[0].drone, w.unheard[0].frame)
	}
	w.fleet.Advance(tick, w.hear)
	if w.running() {
		w.serve()
		// On a link with no delay, a whole conversation fits in the tick.
		w.fleet.Advance(0, w.hear)
	}
	if err := w.referee.check(conditions{w.now, w.running(), w.storeDown, w.poorLink}); err != nil {
		return fmt.Errorf("at %v: %w", w.referee.elapsed, err)
	}
	return nil
}

func (w *world) running() bool { return w.core != nil && !w.stalled }

func (w *world) hear(drone int, frame mavlink.Frame) {
	if w.running() {
		w.referee.heard(drone, frame)
		w.receive(drone, frame)
	} else if w.stalled && len(w.unheard) < socketFrames {
		w.unheard = append(w.unheard, heardFrame{drone, frame})
	}
}

func (w *world) receive(drone int, frame mavlink.Frame) {
	w.core.Receive(w.now, mavlink.Received{Frame: frame, Peer: w.peerOf(drone)})
}

func (w *world) peerOf(drone int) mavlink.Peer {
	return mavlink.Peer{Addr: netip.AddrPortFrom(w.host, uint16(drone+1))}
}

func (w *world) serve() {
	if records := w.writing; records != nil && !w.storeDown {
		w.writing = nil
		w.referee.stored(records)
		w.core.Stored(w.now)
	}
	for w.delivered < len(w.stream) && !w.storeDown {
		message := w.stream[w.delivered]
		w.delivered++
		w.core.Do(w.now, func(d *dispatch.Dispatcher) { d.Take(w.now, message) }, func() {
			w.referee.acknowledged(message)
			w.stream, w.delivered = w.stream[1:], w.delivered-1
		})
	}
	if replan := w.replan; replan != nil {
		w.replan = nil
		replan.Run(context.Background())
		w.core.Planned(w.now, replan)
	} else {
		w.core.Tick(w.now)
	}
}

func (w *world) Send(to mavlink.Peer, frames ...mavlink.Frame) {
	for _, frame := range frames {
		if to.Addr.Addr() == w.host {
			drone := int(to.Addr.Port()) - 1
			w.referee.sent(drone, frame)
			w.fleet.Deliver(drone, frame)
		}
	}
}

// Broadcast has nobody to reach: every simulated drone speaks first.
func (w *world) Broadcast(...mavlink.Frame)              {}
func (w *world) Record(string, time.Time, mavlink.Frame) {}
func (w *world) Store(records []dispatch.Record)         { w.writing = records }
func (w *world) Run(replan *dispatch.Replan)             { w.replan = replan }
func (w *world) Notice(event dispatch.Event)             { w.onEvent(event) }
func (w *world) Publish(dispatch.Event)                  {}
