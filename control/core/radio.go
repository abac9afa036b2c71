package core

import (
	"fmt"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

// radio is the drones and where each is heard from.
type radio struct {
	ground    mavlink.Address
	stations  []*station
	bySystem  map[uint8]*station
	encoders  map[mavlink.Peer]*mavlink.Encoder
	beatEvery time.Duration
	beatAt    time.Time
	// quietFor is the silence after which an address no longer counts as live.
	quietFor time.Duration
	// A gap of more than stallAfter since ranAt is a stall, whose backlog of frames is read within drainFor.
	stallAfter, drainFor time.Duration
	ranAt, drainedAt     time.Time
}

// station is one configured system id.
type station struct {
	*vehicle.Vehicle
	index int
	// peer is the address that is listened to and answered. rival is another that has used the same id.
	peer, rival            mavlink.Peer
	heardAt                time.Time
	rivalSince, rivalUntil time.Time
	twinned                bool
}

func newRadio(cfg config.Config) radio {
	r := radio{
		ground:   mavlink.Address{SystemID: uint8(cfg.MAVLink.SystemID), ComponentID: msg.CompIDMissionPlanner},
		bySystem: map[uint8]*station{}, encoders: map[mavlink.Peer]*mavlink.Encoder{},
		beatEvery: max(time.Second, cfg.Scaled(250*time.Millisecond)), quietFor: max(3*time.Second, cfg.Scaled(time.Second)),
		stallAfter: max(2*time.Second, cfg.Scaled(time.Second)), drainFor: max(200*time.Millisecond, cfg.Scaled(50*time.Millisecond)),
	}
	parameters := map[string]float64{}
	for _, parameter := range cfg.Preflight.Parameters {
		parameters[parameter.Name] = parameter.Value
	}
	for i, drone := range cfg.Drones {
		model, _ := cfg.Model(drone.Model)
		s := &station{index: i, Vehicle: vehicle.New(vehicle.Settings{
			Ground: r.ground, SystemID: uint8(drone.SystemID), LinkTimeout: max(5*time.Second, cfg.Scaled(2*time.Second)),
			PositionHz: cfg.MAVLink.PositionHz, CruiseMPS: model.CruiseMPS, CeilingM: cfg.Airspace.CeilingM,
			Parameters: parameters, Fence: cfg.Preflight.Fence, Strict: cfg.Preflight.Strict,
		})}
		r.stations, r.bySystem[uint8(drone.SystemID)] = append(r.stations, s), s
	}
	return r
}

func (r *radio) noteRunning(now time.Time) {
	if !r.ranAt.IsZero() && now.Sub(r.ranAt) > r.stallAfter {
		r.drainedAt = now.Add(r.drainFor)
	}
	r.ranAt = now
}

// backlogged reports whether a frame may have waited in its socket while the process stood still.
// It would pass for news, and a command given on its word could override a failsafe that the stall set off.
func (r *radio) backlogged(now time.Time) bool {
	r.noteRunning(now)
	return now.Before(r.drainedAt)
}

// admits reports whether a frame from this address is the drone's. A new address takes over
// once the old one has gone quiet. If both go on talking there are two aircraft, or one impostor.
func (s *station) admits(now time.Time, from mavlink.Peer, quietFor time.Duration) bool {
	if from != s.peer && now.Sub(s.heardAt) <= quietFor {
		if !s.contested(now) {
			s.rivalSince = now
		}
		s.rival, s.rivalUntil = from, now.Add(quietFor)
		return false
	}
	if from != s.peer {
		s.peer, s.rivalUntil = from, time.Time{}
	}
	s.heardAt = now
	s.twinned = s.contested(now) && s.rivalUntil.Sub(s.rivalSince) > quietFor*3/2
	return true
}

func (s *station) contested(now time.Time) bool { return now.Before(s.rivalUntil) }

// twinFault says that two addresses share the id, or returns "".
func (s *station) twinFault(now time.Time) string {
	if !s.twinned || !s.contested(now) {
		return ""
	}
	return fmt.Sprintf("its system id is in use at both %s and %s", s.peer.Addr, s.rival.Addr)
}

func (r *radio) encoder(peer mavlink.Peer) *mavlink.Encoder {
	if r.encoders[peer] == nil {
		r.encoders[peer] = &mavlink.Encoder{SystemID: r.ground.SystemID, ComponentID: r.ground.ComponentID}
	}
	return r.encoders[peer]
}

// beat sends the heartbeat that keeps an autopilot's link alive, which only a ground station's does.
func (r *radio) beat(now time.Time, ports Ports) {
	if now.Sub(r.beatAt) < r.beatEvery {
		return
	}
	r.beatAt = now
	heartbeat := &msg.Heartbeat{Type: msg.TypeGCS, Autopilot: msg.AutopilotInvalid, SystemStatus: msg.StateActive, MavlinkVersion: 3}
	live, searching := map[mavlink.Peer]*mavlink.Encoder{{}: r.encoder(mavlink.Peer{})}, false
	for _, s := range r.stations {
		searching = searching || !s.Status().Linked
		if live[s.peer] == nil {
			live[s.peer] = r.encoder(s.peer)
			ports.Send(s.peer, live[s.peer].Frame(heartbeat))
		}
	}
	r.encoders = live
	// A drone on an outgoing link may wait to be spoken to.
	if searching {
		ports.Broadcast(live[mavlink.Peer{}].Frame(heartbeat))
	}
}
