package core

import (
	"slices"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/control/vehicle"
)

// These bound what waits for a store that is down. The daemon's log still gets every event.
const (
	maxHeldEvents  = 50000
	maxHeldEntries = 50000
)

// journal holds back what must not happen until its cause is stored. One batch is being
// written at a time, and the next gathers meanwhile, so a burst costs few syncs.
type journal struct {
	writing *batch
	next    batch
}

type batch struct {
	records  []dispatch.Record
	index    map[[2]string]int
	appended int
	orders   []heldOrder
	events   []dispatch.Event
	then     []func()
}

type heldOrder struct {
	dispatch.Order
	since time.Time
}

func (b *batch) put(record dispatch.Record) {
	if record.Append {
		// Tracks give way to the audit log, and both to a bound on memory.
		if b.appended < maxHeldEntries || record.Kind == dispatch.KindAudit && b.appended < 2*maxHeldEntries {
			b.records, b.appended = append(b.records, record), b.appended+1
		}
		return
	}
	key := [2]string{record.Kind, record.Key}
	if i, held := b.index[key]; held {
		b.records[i] = record
		return
	}
	if b.index == nil {
		b.index = map[[2]string]int{}
	}
	b.index[key], b.records = len(b.records), append(b.records, record)
}

// withdraw drops the held orders for a drone, which a newer one has replaced.
func (b *batch) withdraw(drone int) {
	if b != nil {
		b.orders = slices.DeleteFunc(b.orders, func(o heldOrder) bool { return o.Drone == drone })
	}
}

// waits returns how long a drone's order has been held.
func (j *journal) waits(now time.Time, drone int) time.Duration {
	for _, b := range []*batch{j.writing, &j.next} {
		for i := 0; b != nil && i < len(b.orders); i++ {
			if b.orders[i].Drone == drone {
				return now.Sub(b.orders[i].since)
			}
		}
	}
	return 0
}

func (c *Core) flush(now time.Time) {
	j, actions := &c.journal, c.dispatcher.Drain()
	for _, record := range actions.Records {
		j.next.put(record)
	}
	for _, order := range actions.Orders {
		if !order.Verb.ForPayload() {
			j.writing.withdraw(order.Drone)
			j.next.withdraw(order.Drone)
		}
		if order.Verb == vehicle.Cancel || order.Verb.ForPayload() { // neither changes anything that is stored
			c.give(now, order)
		} else {
			j.next.orders = append(j.next.orders, heldOrder{order, now})
		}
	}
	c.giveOverdue(now, j.writing)
	c.giveOverdue(now, &j.next)
	for _, event := range actions.Events {
		c.ports.Notice(event)
		if len(j.next.events) < maxHeldEvents {
			j.next.events = append(j.next.events, event)
		}
	}
	if j.writing != nil {
		return
	}
	ready := j.next
	j.next = batch{}
	if len(ready.records) == 0 {
		c.release(now, ready)
		return
	}
	j.writing = &ready
	c.ports.Store(ready.records)
}

// urgentWaits is how long an order that stops a drone waits for the store. Sent before it
// is stored, it looks like a pilot's doing to the next daemon if this one dies in between.
const urgentWaits = 300 * time.Millisecond

func (c *Core) giveOverdue(now time.Time, b *batch) {
	if b == nil {
		return
	}
	b.orders = slices.DeleteFunc(b.orders, func(order heldOrder) bool {
		overdue := order.Urgent() && now.Sub(order.since) >= urgentWaits
		if overdue {
			c.give(now, order.Order)
		}
		return overdue
	})
}

// Stored says that the records last given to Ports.Store are safe.
func (c *Core) Stored(now time.Time) {
	// What the drones have reported meanwhile may withdraw an order.
	c.flush(now)
	written := *c.journal.writing
	c.journal.writing = nil
	c.release(now, written)
	c.flush(now)
}

func (c *Core) release(now time.Time, b batch) {
	for _, order := range b.orders {
		c.give(now, order.Order)
	}
	for _, event := range b.events {
		c.ports.Publish(event)
	}
	for _, then := range b.then {
		then()
	}
}

// Unstored counts the records that wait to be stored.
func (c *Core) Unstored() int {
	if c.journal.writing == nil {
		return len(c.journal.next.records)
	}
	return len(c.journal.writing.records) + len(c.journal.next.records)
}
