package control

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"skypatrol/control/dispatch"
	"skypatrol/control/store"
	"skypatrol/mavlink"
)

// The loop as core.Ports. A frame that cannot be sent is as good as lost, which the protocols allow for.
// The lease is checked as a frame is queued, and the link drops what has waited two seconds, which the lease allows for.

func (l *loop) Send(to mavlink.Peer, frames ...mavlink.Frame) {
	if l.lease.Err() == nil {
		_ = l.node.Send(to, frames...)
	}
}

func (l *loop) Broadcast(frames ...mavlink.Frame) {
	if l.lease.Err() == nil {
		_ = l.node.Broadcast(frames...)
	}
}

func (l *loop) Record(log string, at time.Time, frame mavlink.Frame) {
	l.flightLogs.add(loggedFrame{log, at, frame})
}

func (l *loop) Store(records []dispatch.Record) {
	l.workers.Go(func() {
		defer prometheus.NewTimer(l.metrics.storeS).ObserveDuration()
		if l.store.Write(l.background, records) == nil {
			l.stored <- struct{}{}
		}
	})
}

func (l *loop) Run(replan *dispatch.Replan) {
	l.workers.Go(func() {
		timer := prometheus.NewTimer(l.metrics.replanS)
		replan.Run(l.background)
		timer.ObserveDuration()
		l.planned <- replan
	})
}

func (l *loop) Notice(event dispatch.Event) {
	l.listeners.tell(event)
	l.metrics.note(event)
	level := zap.InfoLevel
	switch {
	case event.Alert || event.Kind == "incident.rejected":
		level = zap.WarnLevel
	case event.Kind == "plan.made" || event.Kind == "incident.repeated" || event.Kind == "incident.batch" && event.Counts["unreadable"] == 0:
		level = zap.DebugLevel
	}
	l.log.Log(level, event.Text, zap.String("event", event.Kind))
}

func (l *loop) Publish(event dispatch.Event) { l.store.Publish(store.EventSubjects+event.Kind, event) }
