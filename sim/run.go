package sim

import (
	"context"
	"fmt"
	"time"

	"skypatrol/mavlink"
)

const (
	maxTimeScale = 100
	// wallTick is how often the clock moves while nothing arrives.
	wallTick = 10 * time.Millisecond
	// longestStep bounds the simulated time between two looks at the sockets, so that after a
	// stall no transfer times out while its next item is waiting to be read.
	longestStep = 250 * time.Millisecond

	signatureBytes = 13
)

// Run flies the fleet on real sockets, timeScale times as fast as real time, until ctx ends; it then
// returns nil. Nothing else may use the fleet meanwhile.
//
// The endpoint is the ground station's own. For udpin://HOST:PORT each drone sends there from a
// socket of its own, and a wildcard host means loopback. For udpout://HOST:PORT the fleet listens
// there and, like PX4, answers only the first address that spoke to it. For tcpin the fleet
// connects, and for tcpout it listens.
func Run(ctx context.Context, fleet *Fleet, endpoint string, timeScale float64) error {
	return RunWith(ctx, fleet, endpoint, timeScale, Options{})
}

// Options are the less usual settings of a run.
type Options struct {
	// SigningKey, if set, has the drones sign every frame and ignore unsigned ones. They then share one socket.
	SigningKey *[32]byte
}

// RunWith is Run with options.
func RunWith(ctx context.Context, fleet *Fleet, endpoint string, timeScale float64, options Options) error {
	if !(timeScale > 0 && timeScale <= maxTimeScale) {
		return fmt.Errorf("time scale %v is not above 0 and at most %d", timeScale, maxTimeScale)
	}
	parsed, err := mavlink.ParseEndpoint(endpoint)
	if err != nil {
		return err
	}
	network, err := openNetwork(parsed, len(fleet.drones), options)
	if err != nil {
		return fmt.Errorf("endpoint %q: %w", endpoint, err)
	}
	defer network.close()
	fleet.signed = options.SigningKey != nil
	defer func() { fleet.signed = false }()
	fleet.scaleTimeouts(max(timeScale, 1))
	defer fleet.scaleTimeouts(1 / max(timeScale, 1))

	ticker := time.NewTicker(max(time.Duration(float64(wallTick)/max(timeScale/5, 1)), 2*time.Millisecond))
	defer ticker.Stop()
	started, startedAt := time.Now(), fleet.now
	for behind := false; ctx.Err() == nil; {
		var arrivals []arrival
		if !behind {
			select {
			case <-ctx.Done():
			case <-ticker.C:
			case first := <-network.inbox:
				arrivals = append(arrivals, first)
			}
		}
		for range len(network.inbox) {
			arrivals = append(arrivals, <-network.inbox)
		}
		due := startedAt + time.Duration(float64(time.Since(started))*timeScale) - fleet.now
		behind = due > longestStep
		fleet.Advance(min(due, longestStep), network.queue)
		for _, a := range arrivals {
			a.deliver(fleet)
		}
		fleet.Advance(0, network.queue)
		network.flush()
	}
	return nil
}

func (f *Fleet) scaleTimeouts(factor float64) {
	for _, d := range f.drones {
		d.vehicle.ScaleTimeouts(factor)
	}
}
