package control

import (
	"context"
	"net/http"

	"go.uber.org/zap"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident/feed"
	"skypatrol/control/incident/poll"
)

// maxMessageBytes is half of what a NATS server takes by default.
const maxMessageBytes = 512 << 10

// Submit implements api.Backend. Whatever way a document comes, it goes through the incident stream.
func (l *loop) Submit(ctx context.Context, source string, payload []byte, header http.Header) ([]dispatch.Event, error) {
	messages := [][]byte{payload}
	if len(payload) > maxMessageBytes {
		batch, err := feed.Decode(source, payload, header.Get)
		if err != nil {
			return []dispatch.Event{{Reason: err.Error()}}, nil //nolint:nilerr // it is the answer
		}
		messages, header = feed.Encode(batch, maxMessageBytes), nil
	}
	var answers []dispatch.Event
	for _, message := range messages {
		answer, err := l.store.Client().AskWith(ctx, source, message, header)
		if err != nil {
			return nil, err
		}
		answers = append(answers, answer)
	}
	return answers, nil
}

// poll fetches a feed until ctx ends, and tells the operator when that stops and starts working.
func (l *loop) poll(ctx context.Context, settings config.Feed) {
	deliver := func(ctx context.Context, batch feed.Batch) error {
		if len(batch.Skipped) > 0 {
			l.log.Debug("unreadable entries", zap.String("source", settings.Source), zap.Int("count", len(batch.Skipped)), zap.Any("first", batch.Skipped[0]))
		}
		for _, message := range feed.Encode(batch, maxMessageBytes) {
			if _, err := l.store.Client().Send(ctx, settings.Source, message); err != nil {
				return err
			}
		}
		return nil
	}
	failing := false
	poll.Run(ctx, settings, &http.Client{}, deliver, func(err error) {
		if failing != (err != nil) {
			failing = err != nil
			_ = l.Read(ctx, func(d *dispatch.Dispatcher) { d.NoteFeed(settings.Source, err) }) // it fails only when the daemon stops
		}
	})
}
