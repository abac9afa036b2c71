// Package api is the daemon's HTTP interface.
//
// Its handler is the daemon's own wiring. Outside programs should call the routes, which docs/api.md describes.
package api

import (
	"context"
	"net/http"
	"strings"
	"sync"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/console"
	"skypatrol/control/dispatch"
	"skypatrol/planner/road"
)

// Backend is the running daemon.
type Backend interface {
	// Read calls read while nothing else uses the dispatcher.
	Read(ctx context.Context, read func(*dispatch.Dispatcher)) error
	// Change does the same, and returns change's error once the outcome is stored.
	Change(ctx context.Context, change func(now time.Time, d *dispatch.Dispatcher) error) error
	// Submit puts a document on the incident stream, and returns the events that answer it: at least one.
	Submit(ctx context.Context, source string, payload []byte, header http.Header) ([]dispatch.Event, error)
	// Track returns a sortie's samples in time order, and AuditLog the commands that are kept, oldest first.
	Track(ctx context.Context, sortie string) ([]dispatch.Sample, error)
	AuditLog(ctx context.Context) ([]dispatch.AuditEntry, error)
	// Events delivers each event as it happens, until cancel. A reader that falls behind misses some.
	Events() (events <-chan dispatch.Event, cancel func())
	// Health returns why incidents are not being taken, or nil.
	Health() error
	// Metrics returns the handler that writes Prometheus text.
	Metrics() http.Handler
}

type server struct {
	backend Backend
	cfg     config.Config
	network *road.Network

	mux     *http.ServeMux
	console http.Handler
	gate    *gate
	live    *hub
	roads   func() packed

	previewing, reporting sync.Mutex
}

// New returns the handler for every route, and for the console.
func New(backend Backend, cfg config.Config, network *road.Network) http.Handler {
	s := &server{
		backend: backend, cfg: cfg, network: network,
		mux: http.NewServeMux(), console: console.Handler(cfg.HTTP.TilesURL), gate: newGate(cfg.HTTP),
		roads: sync.OnceValue(func() packed { return packRoads(network) }),
	}
	s.live = newHub(backend, s.liveState)
	for _, route := range s.routes() {
		s.mux.Handle(route.method+" "+route.path, s.handler(route))
	}
	s.mux.HandleFunc("/", s.unrouted)
	return s
}

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("X-Frame-Options", "SAMEORIGIN")
	if r.ContentLength != 0 {
		// The server waits for the body even of a request that is refused.
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(transferWithin)) // a broken connection fails the read
	}
	if err := s.gate.checkHost(r.Host); err != nil {
		fail(w, err)
		return
	}
	s.mux.ServeHTTP(w, r)
}

// unrouted serves the console, and says in JSON what the mux would say in plain text.
func (s *server) unrouted(w http.ResponseWriter, r *http.Request) {
	if !strings.HasPrefix(r.URL.Path, "/api/") && (r.Method == http.MethodGet || r.Method == http.MethodHead) {
		limitWrite(w)
		s.console.ServeHTTP(w, r)
		return
	}
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		if _, pattern := s.mux.Handler(&http.Request{Method: method, URL: r.URL}); pattern != "/" {
			w.Header().Add("Allow", method)
		}
	}
	if allowed := w.Header().Values("Allow"); len(allowed) > 0 {
		fail(w, refusal{http.StatusMethodNotAllowed, "this route takes " + strings.Join(allowed, " or ")})
		return
	}
	fail(w, refusal{http.StatusNotFound, "no such route; /api/v1/openapi.json lists them"})
}

func (s *server) health(*request) (any, error) {
	if err := s.backend.Health(); err != nil {
		return nil, refusal{http.StatusServiceUnavailable, err.Error()}
	}
	return ok, nil
}
