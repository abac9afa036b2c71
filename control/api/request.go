package api

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"

	"skypatrol/control/dispatch"
)

const (
	answerWithin = 10 * time.Second
	// transferWithin is the time to send a body, or to take an answer.
	transferWithin     = time.Minute
	maxBodyBytes       = 32 << 20
	maxPublicBodyBytes = 4 << 10
)

// request is a call that has been let in.
type request struct {
	*http.Request
	user identity
	body []byte
	// detail is what the audit log says of a command beyond its path, and logged whether it has an entry yet.
	detail string
	logged bool
}

type status struct {
	Status string `json:"status"`
}

var ok = status{"ok"}

type failure struct {
	Error string `json:"error"`
}

// badRequest marks an error as the client's.
type badRequest struct{ error }

// refusal is an error with a status of its own.
type refusal struct {
	status int
	cause  string
}

func (r refusal) Error() string { return r.cause }

func (s *server) handler(route route) http.HandlerFunc {
	return func(w http.ResponseWriter, plain *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		user, err := s.gate.admit(w, plain, route)
		if err != nil {
			fail(w, err)
			return
		}
		r := &request{Request: plain, user: user}
		document, err := r.perform(w, route)
		if route.audited && !r.logged {
			s.auditAlone(r, err)
		}
		limitWrite(w)
		if err != nil {
			fail(w, err)
		} else if write, isOwn := document.(http.HandlerFunc); isOwn {
			write(w, plain)
		} else {
			reply(w, http.StatusOK, document)
		}
	}
}

func (r *request) perform(w http.ResponseWriter, route route) (any, error) {
	if len(route.roles) > 0 && !slices.Contains(route.roles, r.user.Role) {
		return nil, refusal{http.StatusForbidden, fmt.Sprintf("the %s role may not do this", r.user.Role)}
	}
	if err := r.readBody(w, route); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(r.Context(), cmp.Or(route.patience, answerWithin))
	defer cancel()
	r.Request = r.WithContext(ctx)
	return route.handle(r)
}

func (r *request) readBody(w http.ResponseWriter, route route) (err error) {
	if route.body == nil {
		return nil
	}
	limit := int64(maxBodyBytes)
	if len(route.roles) == 0 {
		limit = maxPublicBodyBytes
	}
	switch r.body, err = io.ReadAll(http.MaxBytesReader(w, r.Body, limit)); {
	case errors.As(err, new(*http.MaxBytesError)):
		return refusal{http.StatusRequestEntityTooLarge, fmt.Sprintf("the body is over %d bytes", limit)}
	case err != nil:
		return badRequest{err}
	}
	return http.NewResponseController(w).SetReadDeadline(time.Time{})
}

func (r *request) decode(into any) error {
	if err := json.Unmarshal(r.body, into); err != nil {
		return badRequest{fmt.Errorf("the body is not the JSON that this route takes: %w", err)}
	}
	return nil
}

// read takes a view on the event loop. Whatever is done with it happens off the loop.
func read[T any](ctx context.Context, backend Backend, take func(*dispatch.Dispatcher) T) (T, error) {
	taken := make(chan T, 1)
	if err := backend.Read(ctx, func(d *dispatch.Dispatcher) { taken <- take(d) }); err != nil {
		return *new(T), err
	}
	return <-taken, nil
}

func view[T any](s *server, take func(*dispatch.Dispatcher) T) handleFunc {
	return func(r *request) (any, error) { return read(r.Context(), s.backend, take) }
}

// find reads what the path's id names.
func find[T any](s *server, r *request, take func(d *dispatch.Dispatcher, id string) (T, error)) (T, error) {
	var missing error
	found, err := read(r.Context(), s.backend, func(d *dispatch.Dispatcher) (found T) {
		found, missing = take(d, r.PathValue("id"))
		return found
	})
	if err != nil {
		return found, err
	}
	return found, missing
}

// verb does one thing to what the path's id names.
func (s *server) verb(do func(d *dispatch.Dispatcher, now time.Time, id string) error) handleFunc {
	return func(r *request) (any, error) {
		return ok, s.change(r, func(now time.Time, d *dispatch.Dispatcher) error { return do(d, now, r.PathValue("id")) })
	}
}

func limitWrite(w http.ResponseWriter) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(transferWithin)) // a broken connection fails the write
}

func reply(w http.ResponseWriter, code int, document any) {
	text, err := json.Marshal(document)
	if err != nil {
		reply(w, http.StatusInternalServerError, failure{err.Error()})
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	_, _ = w.Write(append(text, '\n')) // the client has gone
}

func fail(w http.ResponseWriter, err error) {
	refused := refusal{http.StatusConflict, err.Error()}
	switch {
	case errors.As(err, &refused):
	case errors.Is(err, dispatch.ErrUnknown):
		refused.status = http.StatusNotFound
	case errors.As(err, new(badRequest)):
		refused.status = http.StatusBadRequest
	case errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled):
		refused = refusal{http.StatusServiceUnavailable, "the daemon is stopping or cannot store; a command may still take effect"}
	}
	switch refused.status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", "Bearer")
	case http.StatusTooManyRequests:
		w.Header().Set("Retry-After", fmt.Sprint(guessEvery.Seconds()))
	}
	reply(w, refused.status, failure{refused.cause})
}
