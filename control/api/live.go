package api

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"time"
)

const (
	stateEvery       = 500 * time.Millisecond
	liveWriteWithin  = 10 * time.Second
	maxStreams       = 256
	maxStreamsOfUser = 64
)

// hub builds one state per interval for all the streams, and none while there is no stream.
type hub struct {
	backend            Backend
	build              func(context.Context) (liveState, error)
	every, writeWithin time.Duration

	mu sync.Mutex
	// streams has each stream's user, by a channel that holds only the latest frame.
	streams map[chan *frame]string
	latest  *frame
	stop    context.CancelFunc
}

func newHub(backend Backend, build func(context.Context) (liveState, error)) *hub {
	return &hub{backend: backend, build: build, every: stateEvery, writeWithin: liveWriteWithin, streams: map[chan *frame]string{}}
}

// join returns nil if there is no room.
func (h *hub) join(user string) chan *frame {
	h.mu.Lock()
	defer h.mu.Unlock()
	own := 0
	for _, name := range h.streams {
		if name == user {
			own++
		}
	}
	if len(h.streams) >= maxStreams || own >= maxStreamsOfUser {
		return nil
	}
	frames := make(chan *frame, 1)
	if h.streams[frames] = user; len(h.streams) == 1 {
		ctx, stop := context.WithCancel(context.Background())
		h.stop = stop
		go h.run(ctx)
	} else if h.latest != nil {
		frames <- h.latest
	}
	return frames
}

func (h *hub) leave(frames chan *frame) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if delete(h.streams, frames); len(h.streams) == 0 {
		h.stop()
		h.latest = nil
	}
}

// run sends nothing for a state that it cannot have, which the console shows as stale data.
func (h *hub) run(ctx context.Context) {
	ticker := time.NewTicker(h.every)
	defer ticker.Stop()
	var encoder frameEncoder
	for ctx.Err() == nil {
		if state, err := h.build(ctx); err == nil {
			if next, err := encoder.encode(state); err == nil {
				h.publish(ctx, next)
			}
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
}

func (h *hub) publish(ctx context.Context, next *frame) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if ctx.Err() != nil {
		return // the streams are a later run's
	}
	h.latest = next
	for frames := range h.streams {
		select {
		case <-frames:
		default:
		}
		frames <- next
	}
}

func (h *hub) stream(asked *request) (any, error) {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		frames := h.join(asked.user.Name)
		if frames == nil {
			fail(w, refusal{http.StatusTooManyRequests, "too many live streams are open"})
			return
		}
		defer h.leave(frames)
		w.Header().Set("Content-Type", "text/event-stream")
		w.Header().Set("X-Accel-Buffering", "no")
		if r.Method != http.MethodHead {
			h.relay(r.Context(), w, frames)
		}
	}), nil
}

// relay writes until the client goes, or leaves a message untaken for too long.
func (h *hub) relay(ctx context.Context, w http.ResponseWriter, frames <-chan *frame) {
	events, cancel := h.backend.Events()
	defer cancel()
	connection := http.NewResponseController(w)
	send := func(format string, args ...any) bool {
		_ = connection.SetWriteDeadline(time.Now().Add(h.writeWithin)) // a broken connection fails the write
		_, err := fmt.Fprintf(w, format, args...)
		return err == nil && connection.Flush() == nil && connection.SetWriteDeadline(time.Time{}) == nil
	}
	var previous *frame
	for open := send("retry: 1000\n\n"); open; {
		select {
		case <-ctx.Done():
			return
		case next := <-frames:
			open, previous = send("event: state\ndata: %s\n\n", next.after(previous)), next
		case event := <-events:
			if text, err := json.Marshal(event); err == nil {
				open = send("event: event\ndata: %s\n\n", text)
			}
		}
	}
}
