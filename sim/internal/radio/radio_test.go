package radio

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestSurvivorsArriveLateAndInOrder(t *testing.T) {
	const packets, latency = 10000, 300 * time.Millisecond
	channel := New[time.Duration](nil, rand.NewPCG(1, 2))
	channel.Faults = Faults{Loss: 0.3, Latency: latency}
	received, last := 0, time.Duration(-1)
	for now := time.Duration(0); now < packets*time.Millisecond+latency; now += time.Millisecond {
		if now < packets*time.Millisecond {
			channel.Send(now, now)
		}
		for channel.NextArrival() <= now {
			sent := channel.Receive()
			if sent <= last || now-sent != latency {
				t.Fatalf("the packet of %v arrived at %v, after that of %v", sent, now, last)
			}
			received, last = received+1, sent
		}
	}
	if received < 6800 || received > 7200 {
		t.Errorf("%d of %d arrived at 30 %% loss", received, packets)
	}
}

func TestAFloodIsDroppedAtCapacity(t *testing.T) {
	channel := New[int](nil, rand.NewPCG(1, 2))
	for i := range 2 * capacity {
		channel.Send(0, i)
	}
	received := 0
	for ; channel.NextArrival() != Never; received++ {
		channel.Receive()
	}
	if received != capacity {
		t.Errorf("received %d, want %d", received, capacity)
	}
}
