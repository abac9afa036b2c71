// Package radio is one direction of an imperfect link, on a clock that the caller keeps.
package radio

import (
	"math"
	"math/rand/v2"
	"time"
)

// Never is the arrival time reported by an empty channel.
const Never = time.Duration(math.MaxInt64)

// capacity bounds the packets under way. Like a real radio's buffer, a full channel drops.
const capacity = 1 << 14

// Channel loses and delays packets.
type Channel[Packet any] struct {
	loss    float64
	latency time.Duration
	random  *rand.Rand
	queue   []timed[Packet] // by arrival, from index head
	head    int
}

type timed[Packet any] struct {
	arrival time.Duration
	packet  Packet
}

// New returns a channel that drops the share loss of its packets and delays the rest.
func New[Packet any](loss float64, latency time.Duration, random rand.Source) *Channel[Packet] {
	return &Channel[Packet]{loss: loss, latency: latency, random: rand.New(random)}
}

// Send puts a packet on the air at time now.
func (c *Channel[Packet]) Send(now time.Duration, packet Packet) {
	if c.loss > 0 && c.random.Float64() < c.loss || len(c.queue)-c.head >= capacity {
		return
	}
	if c.head > len(c.queue)/2 {
		c.queue, c.head = c.queue[:copy(c.queue, c.queue[c.head:])], 0
	}
	c.queue = append(c.queue, timed[Packet]{now + c.latency, packet})
}

// NextArrival is the time at which the next packet can be received.
func (c *Channel[Packet]) NextArrival() time.Duration {
	if c.head == len(c.queue) {
		return Never
	}
	return c.queue[c.head].arrival
}

// Receive takes the next packet. Call it only once NextArrival has come.
func (c *Channel[Packet]) Receive() Packet {
	c.head++
	return c.queue[c.head-1].packet
}
