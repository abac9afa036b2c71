package api

import (
	"context"
	"fmt"
	"strings"
	"time"

	"skypatrol/control/dispatch"
)

const outcomeDone = "ok"

// change carries out a command, and stores its audit entry with its effect. From the moment that
// do is called until it returns, the request belongs to the event loop.
func (s *server) change(r *request, do func(now time.Time, d *dispatch.Dispatcher) error) error {
	r.logged = true // if the loop never takes the command, it would not take an entry either
	// A command is not withdrawn because its sender has hung up.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), answerWithin)
	defer cancel()
	return s.backend.Change(ctx, func(now time.Time, d *dispatch.Dispatcher) error {
		err := do(now, d)
		d.Audit(now, r.auditEntry(err))
		return err
	})
}

// auditAlone logs a command that was refused before the dispatcher saw it, or that went by the incident stream.
func (s *server) auditAlone(r *request, outcome error) {
	// The command's own outcome is the answer; a store that fails raises an alert.
	_ = s.change(r, func(time.Time, *dispatch.Dispatcher) error { return outcome })
}

func (r *request) auditEntry(err error) dispatch.AuditEntry {
	clip := func(text string) string { return fmt.Sprintf("%.300s", text) }
	entry := dispatch.AuditEntry{
		User: r.user.Name, Role: r.user.Role, Remote: hostOf(r.RemoteAddr),
		Action: clip(strings.TrimPrefix(r.URL.Path, v1+"/")), Detail: clip(r.detail), Outcome: outcomeDone,
	}
	if err != nil {
		entry.Outcome = clip("refused: " + err.Error())
	}
	return entry
}

func (s *server) acknowledge(r *request) (any, error) {
	return ok, s.change(r, func(now time.Time, d *dispatch.Dispatcher) error {
		return d.Acknowledge(now, r.PathValue("id"), r.user.Name)
	})
}
