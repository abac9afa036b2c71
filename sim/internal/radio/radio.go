// Package radio is one direction of an imperfect link, on a clock that the caller keeps.
package radio

import (
	"math"
	"math/rand/v2"
	"time"
)

// Never is the arrival time reported by an empty channel.
const Never = time.Duration(math.MaxInt64)

const (
	capacity    = 1 << 14 // packets under way; a full channel drops
	bufferBytes = 2048    // waiting for their turn on a channel of limited bandwidth
	bitsPerByte = 10      // with the start and stop bits of a serial line
)

// Faults are what a channel does to its packets. The zero value does nothing.
type Faults struct {
	Loss, Duplication float64       // shares of the packets
	Latency, Jitter   time.Duration // each packet takes Latency and up to Jitter more
	Baud              int           // 0 for no limit
}

// Channel loses, repeats, delays and reorders packets.
type Channel[Packet any] struct {
	Faults Faults // a change spares the packets that are under way

	sizeBytes            func(Packet) int
	random               *rand.Rand
	queue                []timed[Packet] // by arrival, from index head
	head                 int
	busyUntil, darkUntil time.Duration
}

type timed[Packet any] struct {
	arrival time.Duration
	packet  Packet
}

// New returns a channel without faults. It calls sizeBytes only while its bandwidth is limited.
func New[Packet any](sizeBytes func(Packet) int, random rand.Source) *Channel[Packet] {
	return &Channel[Packet]{sizeBytes: sizeBytes, random: rand.New(random)}
}

// BlackOut loses all that is sent before a time.
func (c *Channel[Packet]) BlackOut(until time.Duration) { c.darkUntil = max(c.darkUntil, until) }

// Send puts a packet on the air at time now. One that is lost has still taken its share of the bandwidth.
func (c *Channel[Packet]) Send(now time.Duration, packet Packet) {
	sentAt := now
	if c.Faults.Baud > 0 {
		sentAt = max(now, c.busyUntil) + c.airtime(c.sizeBytes(packet))
		if sentAt-now > c.airtime(bufferBytes) {
			return
		}
		c.busyUntil = sentAt
	}
	if now < c.darkUntil || c.happens(c.Faults.Loss) {
		return
	}
	c.enqueue(sentAt, packet)
	if c.happens(c.Faults.Duplication) {
		c.enqueue(sentAt, packet)
	}
}

func (c *Channel[Packet]) happens(chance float64) bool {
	return chance > 0 && c.random.Float64() < chance
}

func (c *Channel[Packet]) airtime(bytes int) time.Duration {
	return time.Duration(bytes) * bitsPerByte * time.Second / time.Duration(c.Faults.Baud)
}

func (c *Channel[Packet]) enqueue(sentAt time.Duration, packet Packet) {
	if len(c.queue)-c.head >= capacity {
		return
	}
	if c.head > len(c.queue)/2 {
		c.queue, c.head = c.queue[:copy(c.queue, c.queue[c.head:])], 0
	}
	arrival := sentAt + c.Faults.Latency
	if c.Faults.Jitter > 0 {
		arrival += time.Duration(c.random.Int64N(int64(c.Faults.Jitter)))
	}
	c.queue = append(c.queue, timed[Packet]{arrival, packet})
	for i := len(c.queue) - 1; i > c.head && c.queue[i-1].arrival > arrival; i-- {
		c.queue[i-1], c.queue[i] = c.queue[i], c.queue[i-1]
	}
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
