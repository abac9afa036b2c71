package mavlink

import (
	"net/netip"
	"sync"
	"time"
)

const (
	maxPeersPerLink = 1024
	// peerLifetime is how long a silent peer still gets broadcasts.
	peerLifetime = time.Minute
)

// peerTable keeps a decoder for each remote of a link, so that their split frames never mix.
type peerTable struct {
	keepForeign bool // also find frames of other dialects

	mu      sync.Mutex
	peers   map[netip.AddrPort]*peerState
	evicted DecoderStats
}

type peerState struct {
	decoder     Decoder
	lastFrameAt time.Time // zero if it has only sent garbage
}

func (t *peerTable) decode(from netip.AddrPort, data []byte) []wireFrame {
	t.mu.Lock()
	defer t.mu.Unlock()
	peer := t.peers[from]
	if peer == nil {
		peer = t.admit(from)
	}
	return peer.decoder.packets(data)
}

// heard notes that a peer has sent a good frame.
func (t *peerTable) heard(now time.Time, from netip.AddrPort) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if peer := t.peers[from]; peer != nil {
		peer.lastFrameAt = now
	}
}

// forget drops a peer with any half frame that it left.
func (t *peerTable) forget(addr netip.AddrPort) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.evict(addr)
}

func (t *peerTable) evict(addr netip.AddrPort) {
	if peer := t.peers[addr]; peer != nil {
		t.evicted.add(peer.decoder.Stats())
		delete(t.peers, addr)
	}
}

// admit makes room by forgetting the peer longest without a good frame, so garbage displaces garbage first.
func (t *peerTable) admit(from netip.AddrPort) *peerState {
	if len(t.peers) >= maxPeersPerLink {
		var stalestAddr netip.AddrPort
		var stalest *peerState
		for addr, peer := range t.peers {
			if stalest == nil || peer.lastFrameAt.Before(stalest.lastFrameAt) {
				stalestAddr, stalest = addr, peer
			}
		}
		t.evict(stalestAddr)
	}
	if t.peers == nil {
		t.peers = map[netip.AddrPort]*peerState{}
	}
	t.peers[from] = &peerState{}
	if t.keepForeign {
		t.peers[from].decoder.foreign = new(foreignFinder)
	}
	return t.peers[from]
}

func (t *peerTable) alive(now time.Time) []netip.AddrPort {
	t.mu.Lock()
	defer t.mu.Unlock()
	var addrs []netip.AddrPort
	for addr, peer := range t.peers {
		if now.Sub(peer.lastFrameAt) < peerLifetime {
			addrs = append(addrs, addr)
		}
	}
	return addrs
}

func (t *peerTable) stats() DecoderStats {
	t.mu.Lock()
	defer t.mu.Unlock()
	total := t.evicted
	for _, peer := range t.peers {
		total.add(peer.decoder.Stats())
	}
	return total
}
