package control

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"skypatrol/control/store"
)

// retryTermAfter gives another standby its turn when this one cannot command.
const retryTermAfter = time.Second

// lead commands the fleet whenever it has the lease, until ctx ends or another daemon rules this one out.
func (d *Daemon) lead(ctx context.Context) error {
	for ctx.Err() == nil {
		t := d.first
		if d.first = nil; t == nil {
			var err error
			if t, err = d.awaitTerm(ctx); t == nil {
				return err
			}
			d.log.Info("this daemon has the lease, and commands the fleet")
		}
		if lost := d.command(ctx, t); lost != nil {
			d.log.Warn("this daemon has stopped commanding the fleet", zap.Error(lost))
		}
	}
	return nil
}

// awaitTerm returns neither a term nor an error if ctx ends.
func (d *Daemon) awaitTerm(ctx context.Context) (*term, error) {
	for waiting := d.tellWaiting(); ctx.Err() == nil; {
		t, err := d.beginTerm(ctx, waiting)
		if err == nil || errors.Is(err, store.ErrConflict) {
			return t, err
		}
		if ctx.Err() == nil {
			waiting(err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(retryTermAfter):
		}
	}
	return nil, nil
}

// tellWaiting returns a function that puts a reason for waiting in the API, and logs it if it is new.
func (d *Daemon) tellWaiting() func(why error) {
	var last string
	return func(why error) {
		if why.Error() != last {
			last = why.Error()
			d.front.standBy(why)
			d.log.Info("standing by", zap.Error(why))
		}
	}
}

// front is what the HTTP port serves now: a term's API, or a standby's refusal.
type front struct {
	handler atomic.Pointer[http.Handler]
	// ready is closed once there is a handler.
	ready chan struct{}
	once  sync.Once
}

func (f *front) show(handler http.Handler) {
	f.handler.Store(&handler)
	f.once.Do(func() { close(f.ready) })
}

// standBy answers every request with 503, so that a load balancer and a person both learn where they are.
func (f *front) standBy(why error) {
	f.show(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if r.ContentLength != 0 {
			// The server waits for the body even of a request that is refused.
			_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(shutdownGrace))
		}
		w.WriteHeader(http.StatusServiceUnavailable)
		_ = json.NewEncoder(w).Encode(map[string]string{"error": "this daemon is a standby: " + why.Error()}) // the client may have left
	}))
}

func (f *front) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	select {
	case <-f.ready:
		(*f.handler.Load()).ServeHTTP(w, r)
	case <-r.Context().Done():
	}
}
