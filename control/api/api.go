// Package api is the daemon's HTTP interface.
package api

import (
	"context"
	"encoding/json"
	"errors"
	"net"
	"net/http"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/planner/road"
)

const answerWithin = 10 * time.Second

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
}

type server struct{ backend Backend }

// New returns the handler for every route.
func New(backend Backend, _ config.Config, _ *road.Network) http.Handler {
	s, mux := server{backend}, http.NewServeMux()
	mux.HandleFunc("GET /healthz", s.health)
	mux.Handle("GET /api/v1/drones", s.view(func(d *dispatch.Dispatcher) any { return map[string]any{"drones": d.Drones()} }))
	mux.Handle("GET /api/v1/incidents", s.view(func(d *dispatch.Dispatcher) any {
		return map[string]any{"incidents": d.Incidents(), "rejected": d.Rejections()}
	}))
	mux.Handle("GET /api/v1/sorties", s.view(func(d *dispatch.Dispatcher) any { return map[string]any{"sorties": d.Sorties()} }))
	mux.Handle("GET /api/v1/plan", s.view(func(d *dispatch.Dispatcher) any { return d.Plan() }))
	mux.Handle("GET /api/v1/sorties/{id}/mission", answer(s.missionFile))
	mux.Handle("POST /api/v1/sorties/{id}/approve", s.verb((*dispatch.Dispatcher).Approve))
	mux.Handle("POST /api/v1/incidents", answer(s.postIncidents))
	mux.Handle("GET /api/v1/zones", s.view(func(d *dispatch.Dispatcher) any { return map[string]any{"zones": d.Zones()} }))
	mux.Handle("POST /api/v1/zones", answer(s.postZones))
	mux.Handle("POST /api/v1/zones/{id}/remove", s.verb((*dispatch.Dispatcher).RemoveZone))
	mux.Handle("GET /api/v1/patrols", s.view(func(d *dispatch.Dispatcher) any { return map[string]any{"patrols": d.Patrols()} }))
	mux.Handle("POST /api/v1/patrols", answer(s.addPatrol))
	mux.Handle("POST /api/v1/patrols/{id}/cancel", s.verb((*dispatch.Dispatcher).CancelPatrol))
	mux.Handle("POST /api/v1/patrols/{id}/ready", s.verb((*dispatch.Dispatcher).CarReady))
	mux.Handle("GET /api/v1/roads/seen", s.view(func(d *dispatch.Dispatcher) any { return map[string]any{"seen_s": d.RoadsSeen()} }))
	mux.Handle("POST /api/v1/drones/{id}/mission", answer(s.launchFile))
	mux.Handle("POST /api/v1/drones/{id}/{command}", answer(s.commandDrone))
	mux.Handle("POST /api/v1/fleet/{command}", answer(s.commandFleet))
	return loopbackOnly(http.NewCrossOriginProtection().Handler(mux))
}

// loopbackOnly stops a page whose own host name has been pointed at this machine.
func loopbackOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host, _, err := net.SplitHostPort(r.Host)
		if err != nil {
			host = r.Host
		}
		if host != "localhost" && !net.ParseIP(host).IsLoopback() {
			fail(w, http.StatusForbidden, errors.New("the Host header must name a loopback address"))
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (s server) health(w http.ResponseWriter, _ *http.Request) {
	if err := s.backend.Health(); err != nil {
		fail(w, http.StatusServiceUnavailable, err)
		return
	}
	reply(w, http.StatusOK, ok)
}

func (s server) view(read func(*dispatch.Dispatcher) any) http.HandlerFunc {
	return answer(func(r *http.Request) (any, error) {
		document := new(any)
		return document, s.backend.Read(r.Context(), func(d *dispatch.Dispatcher) { *document = read(d) })
	})
}

// verb does one thing to what the path's id names.
func (s server) verb(do func(d *dispatch.Dispatcher, now time.Time, id string) error) http.HandlerFunc {
	return answer(func(r *http.Request) (any, error) {
		return ok, s.backend.Change(r.Context(), func(now time.Time, d *dispatch.Dispatcher) error { return do(d, now, r.PathValue("id")) })
	})
}

var ok = map[string]string{"status": "ok"}

// badRequest marks an error as the client's.
type badRequest struct{ error }

// answer turns a function's document or error into a response. The document is not read if there is an error.
func answer(handle func(*http.Request) (any, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), answerWithin)
		defer cancel()
		r.Body = http.MaxBytesReader(w, r.Body, maxBodyBytes)
		switch document, err := handle(r.WithContext(ctx)); {
		case err == nil:
			reply(w, http.StatusOK, document)
		case errors.Is(err, dispatch.ErrUnknown):
			fail(w, http.StatusNotFound, err)
		case errors.As(err, new(badRequest)):
			fail(w, http.StatusBadRequest, err)
		case ctx.Err() != nil:
			fail(w, http.StatusServiceUnavailable, errors.New("the daemon is stopping or cannot store; a command may still take effect"))
		default:
			fail(w, http.StatusConflict, err)
		}
	}
}

func reply(w http.ResponseWriter, status int, document any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(document) // the client has gone
}

func fail(w http.ResponseWriter, status int, err error) {
	reply(w, status, map[string]string{"error": err.Error()})
}
