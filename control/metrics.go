package control

import (
	"context"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
)

// metrics counts what the daemon does. Only the loop calls note.
type metrics struct {
	registry       *prometheus.Registry
	events         *prometheus.CounterVec
	replanS        prometheus.Histogram
	storeS         prometheus.Histogram
	confirmedAfter prometheus.Histogram
	// waiting has the opening time of each incident that no confirmed mission has served yet.
	waiting map[incident.Key]time.Time
}

func newMetrics(l *loop) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), gauges{l})
	histogram := func(name, help string, fromS float64) prometheus.Histogram {
		return promauto.With(registry).NewHistogram(prometheus.HistogramOpts{Name: name, Help: help, Buckets: prometheus.ExponentialBuckets(fromS, 2, 14)})
	}
	return &metrics{
		registry: registry, waiting: map[incident.Key]time.Time{},
		events: promauto.With(registry).NewCounterVec(prometheus.CounterOpts{
			Name: "skypatrol_events_total", Help: "Events by kind; drone.lost counts losses of link.",
		}, []string{"kind"}),
		replanS:        histogram("skypatrol_replan_seconds", "Real time that a replan took.", 0.001),
		storeS:         histogram("skypatrol_store_seconds", "Real time that storing a batch of decisions took.", 0.0005),
		confirmedAfter: histogram("skypatrol_incident_to_confirmed_mission_seconds", "Fleet time from an incident's opening to the first confirmed mission for it.", 0.125),
	}
}

func (m *metrics) note(event dispatch.Event) {
	m.events.WithLabelValues(event.Kind).Inc()
	switch key := (incident.Key{Source: event.Source, ID: event.ID}); event.Kind {
	case "incident.opened":
		m.waiting[key] = event.Time
	case "incident.closed", "incident.expired":
		delete(m.waiting, key)
	case "sortie.confirmed":
		for _, key := range event.Incidents {
			if opened, waits := m.waiting[key]; waits {
				m.confirmedAfter.Observe(event.Time.Sub(opened).Seconds())
				delete(m.waiting, key)
			}
		}
	}
}

// Metrics implements api.Backend.
func (l *loop) Metrics() http.Handler {
	return promhttp.HandlerFor(l.metrics.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4})
}

// gauges reads the present state when it is scraped.
type gauges struct{ loop *loop }

// Describe implements prometheus.Collector. It describes nothing, since the labels vary.
func (gauges) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector.
func (g gauges) Collect(out chan<- prometheus.Metric) {
	l := g.loop
	emit := func(kind prometheus.ValueType, name, help string, labels prometheus.Labels, value float64) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("skypatrol_"+name, help, nil, labels), kind, value)
	}
	healthy := 0.0
	if l.Health() == nil {
		healthy = 1
	}
	emit(prometheus.GaugeValue, "healthy", "1 while incidents are taken and decisions stored.", nil, healthy)

	stats := l.node.Stats()
	emit(prometheus.CounterValue, "frames_total", "MAVLink frames received.", nil, float64(stats.Frames))
	for cause, count := range map[string]uint64{
		"queue_full": stats.QueueDrops, "checksum": stats.BadChecksums, "signature": stats.Unsigned + stats.BadSignatures + stats.Replays,
		"not_sent": stats.SendDrops + stats.WriteErrors, "not_forwarded": stats.ForwardDrops, "not_logged": l.flightLogs.dropped.Load(),
	} {
		emit(prometheus.CounterValue, "frames_dropped_total", "MAVLink frames dropped, by cause.", prometheus.Labels{"cause": cause}, float64(count))
	}

	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	var drones []dispatch.DroneView
	var gap float64
	var open, alerts, unstored int
	if l.Read(ctx, func(d *dispatch.Dispatcher) {
		drones, gap, open, alerts, unstored = d.Drones(), d.Plan().Gap, d.OpenIncidents(), len(d.Alerts(false)), l.core.Unstored()
	}) != nil {
		return
	}
	for queue, depth := range map[string]int{"frames": len(l.node.Frames()), "flight_log": len(l.flightLogs.queue), "records": unstored} {
		emit(prometheus.GaugeValue, "queue_depth", "Items waiting, by queue.", prometheus.Labels{"queue": queue}, float64(depth))
	}
	emit(prometheus.GaugeValue, "plan_gap_ratio", "The latest plan's gap.", nil, gap)
	emit(prometheus.GaugeValue, "open_incidents", "Incidents that have not ended.", nil, float64(open))
	emit(prometheus.GaugeValue, "open_alerts", "Alerts that nobody has acknowledged.", nil, float64(alerts))
	states := map[string]int{}
	for _, drone := range drones {
		states[drone.State]++
		emit(prometheus.GaugeValue, "link_loss_ratio", "The share of a drone's recent frames that were lost; 1 with no link.",
			prometheus.Labels{"drone": drone.ID}, 1-float64(drone.LinkQualityPct)/100)
	}
	for state, count := range states {
		emit(prometheus.GaugeValue, "drones", "Drones by state.", prometheus.Labels{"state": state}, float64(count))
	}
}
