package mavlink

import (
	"net/netip"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"skypatrol/mavlink/msg"
)

// forwarder passes frames between drones and ground stations, byte for byte.
// The links count what they cannot send, and there is no one else to tell.
type forwarder struct {
	links        []*link
	passCommands bool
	signer       *signer // its own, so that a station's clock never moves ours
	refused      atomic.Uint64

	mu     sync.Mutex
	routes [256]route // by system id
}

// route is where a system was last heard.
type route struct {
	link *link
	addr netip.AddrPort
}

func (f *forwarder) noteRoute(systemID uint8, r route) {
	if f.passCommands {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.routes[systemID] = r
	}
}

func (f *forwarder) routeTo(systemID uint8) route {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.routes[systemID]
}

func (f *forwarder) copyToStations(out batches) {
	for _, l := range f.links {
		_ = l.send(out, l.audience()...)
	}
}

// receiveFromStation takes what one read from a ground station's link held.
func (n *Node) receiveFromStation(l *link, from netip.AddrPort, packets []wireFrame) {
	now, f := time.Now(), &n.forwarder
	for _, p := range packets {
		if p.Message != nil {
			l.peers.heard(now, from) // watching needs no key
		}
		if !f.passCommands || f.signer.check(now, p) != accepted || !n.passToDrones(p) {
			f.refused.Add(1)
		}
	}
}

// passToDrones reports false if the frame is for a system that was never heard.
func (n *Node) passToDrones(p wireFrame) bool {
	var out batches
	out.add(p.wire)
	if target := addressee(p.Message); target != 0 {
		r := n.forwarder.routeTo(target)
		if r.link != nil {
			_ = r.link.send(out, r.addr)
		}
		return r.link != nil
	}
	for _, l := range n.links {
		_ = l.send(out, l.audience()...)
	}
	return true
}

// addressee is the system that m is for. It is 0, which means all, also where m has no struct to tell:
// a drone ignores what is addressed to another.
func addressee(m msg.Message) uint8 {
	if m != nil {
		if field := reflect.ValueOf(m).Elem().FieldByName("TargetSystem"); field.IsValid() {
			return uint8(field.Uint())
		}
	}
	return 0
}
