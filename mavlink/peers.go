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
	mu      sync.Mutex
	peers   map[netip.AddrPort]*peerState
	evicted DecoderStats
}

type peerState struct {
	decoder     Decoder
	lastFrameAt time.Time // zero if it has only sent garbage
}

func (t *peerTable) decode(now time.Time, from netip.AddrPort, data []byte) []Frame {
	t.mu.Lock()
	defer t.mu.Unlock()
	peer := t.peers[from]
	if peer == nil {
		peer = t.admit(from)
	}
	frames := peer.decoder.Decode(data)
	if len(frames) > 0 {
		peer.lastFrameAt = now
	}
	return frames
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
		t.evicted.add(stalest.decoder.Stats())
		delete(t.peers, stalestAddr)
	}
	if t.peers == nil {
		t.peers = map[netip.AddrPort]*peerState{}
	}
	t.peers[from] = &peerState{}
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
