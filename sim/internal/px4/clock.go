package px4

import "time"

// clock is one vehicle's time, which all its parts share.
type clock struct {
	now, tickedAt time.Duration // since it was first switched on
	bootedAt      time.Duration // in the future while it reboots
}

func (c *clock) bootMs() uint32 { return uint32((c.now - c.bootedAt).Milliseconds()) }

func (c *clock) bootMicroseconds() uint64 { return uint64((c.now - c.bootedAt).Microseconds()) }
