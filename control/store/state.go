package store

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"skypatrol/control/dispatch"
)

// The state stream keeps the latest message on each subject: skypatrol_state.KIND.KEY, with
// the key in base64 since an incident's id may hold anything.
const (
	stateStream   = "SKYPATROL_STATE"
	stateSubjects = "skypatrol_state."
	logSubjects   = "skypatrol_log."
	formatKey     = "skypatrol_format"
	formatVersion = "1"
)

func (s *Store) ensureState(ctx context.Context) error {
	stream, err := s.ensureStream(ctx, jetstream.StreamConfig{
		Name: s.own(stateStream), Subjects: []string{s.ownSubjects(stateSubjects) + ">"}, MaxMsgsPerSubject: 1,
		Metadata: map[string]string{formatKey: formatVersion},
	})
	if err != nil {
		return err
	}
	if found := stream.CachedInfo().Config.Metadata[formatKey]; found != formatVersion {
		return fmt.Errorf("stream %s has format %q and this release reads %q: use the release that wrote it, or a later one", s.own(stateStream), found, formatVersion)
	}
	for _, kind := range slices.Sorted(maps.Keys(logs)) {
		settings := logs[kind]
		settings.Name = s.own(settings.Name)
		settings.Subjects, settings.Metadata = []string{s.ownSubjects(logSubjects) + kind + ".>"}, map[string]string{formatKey: formatVersion}
		if _, err := s.ensureStream(ctx, settings); err != nil {
			return err
		}
	}
	return nil
}

// logs has a stream for each kind of appended record, so that tracks cannot crowd out the audit log.
var logs = map[string]jetstream.StreamConfig{
	dispatch.KindTrack: {Name: "SKYPATROL_TRACKS", MaxAge: 90 * 24 * time.Hour, MaxMsgs: 1_000_000},
	dispatch.KindAudit: {Name: "SKYPATROL_AUDIT", MaxAge: 400 * 24 * time.Hour, MaxMsgs: 200_000},
}

func (s *Store) subjectOf(record dispatch.Record) string {
	prefix := stateSubjects
	if record.Append {
		prefix = logSubjects
	}
	return s.ownSubjects(prefix) + record.Kind + "." + base64.RawURLEncoding.EncodeToString([]byte(record.Key))
}

// ReadLog visits the values that were appended under a kind and key, oldest first.
func (s *Store) ReadLog(ctx context.Context, kind, key string, visit func(value []byte) error) error {
	subject := s.subjectOf(dispatch.Record{Kind: kind, Key: key, Append: true})
	return s.scan(ctx, s.own(logs[kind].Name), subject, func(message jetstream.Msg) error { return visit(message.Data()) })
}

// ensureStream leaves a stream that exists as it is, so that its owner may tune it.
func (s *Store) ensureStream(ctx context.Context, settings jetstream.StreamConfig) (jetstream.Stream, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	stream, err := s.js.Stream(ctx, settings.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		settings.Replicas = s.settings.Replicas
		stream, err = s.js.CreateStream(ctx, settings)
	}
	if err != nil {
		return nil, fmt.Errorf("stream %s: %w", settings.Name, err)
	}
	return stream, nil
}

// Load returns every stored record.
func (s *Store) Load(ctx context.Context) ([]dispatch.Record, error) {
	var records []dispatch.Record
	name, prefix := s.own(stateStream), s.ownSubjects(stateSubjects)
	err := s.scan(ctx, name, prefix+">", func(message jetstream.Msg) error {
		kind, encoded, _ := strings.Cut(strings.TrimPrefix(message.Subject(), prefix), ".")
		key, err := base64.RawURLEncoding.DecodeString(encoded)
		records = append(records, dispatch.Record{Kind: kind, Key: string(key), Value: message.Data()})
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("reading stream %s: %w", name, err)
	}
	return records, nil
}

// scan visits the messages that a stream now holds on some subjects, oldest first.
func (s *Store) scan(ctx context.Context, stream, subjects string, visit func(jetstream.Msg) error) error {
	var consumer jetstream.Consumer
	var timeout time.Duration
	err := s.patiently(ctx, func(ctx context.Context) (err error) {
		// A cluster may put the consumer on a server that has just died, and then never answers.
		if timeout += 500 * time.Millisecond; s.server != nil {
			timeout = requestTimeout
		}
		ctx, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		consumer, err = s.js.CreateConsumer(ctx, stream, jetstream.ConsumerConfig{
			FilterSubject: subjects, AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: time.Minute,
		})
		return err
	})
	if err != nil {
		return err
	}
	defer func() { _ = s.js.DeleteConsumer(ctx, stream, consumer.CachedInfo().Name) }() // or it expires
	for left := consumer.CachedInfo().NumPending; left > 0; {
		batch, err := consumer.Fetch(int(min(left, 500)), jetstream.FetchMaxWait(requestTimeout))
		if err != nil {
			return err
		}
		before := left
		for message := range batch.Messages() {
			if err := visit(message); err != nil {
				return fmt.Errorf("%s: %w", message.Subject(), err)
			}
			left--
		}
		if batch.Error() != nil || left == before {
			return errors.Join(fmt.Errorf("%d messages did not come", left), batch.Error())
		}
	}
	return nil
}

// Write stores records, trying until it succeeds or ctx ends. Health fails meanwhile.
func (s *Store) Write(ctx context.Context, records []dispatch.Record) error {
	for {
		err := s.tryWrite(ctx, records)
		if err == nil {
			s.writeErr.Store(nil)
			return nil
		}
		if s.writeErr.Swap(new(fmt.Errorf("decisions cannot be stored: %w", err))) == nil && ctx.Err() == nil {
			s.log.Error("decisions cannot be stored, so nothing new is launched", zap.Error(err))
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(250 * time.Millisecond):
			_ = s.ensureState(ctx) // the next try tells
		}
	}
}

func (s *Store) tryWrite(ctx context.Context, records []dispatch.Record) error {
	if !s.conn.IsConnected() {
		return errors.New("NATS is not connected")
	}
	for chunk := range slices.Chunk(records, 256) {
		var acks []jetstream.PubAckFuture
		for _, record := range chunk {
			subject := s.subjectOf(record)
			if record.Value == nil {
				if err := s.purge(ctx, subject); err != nil {
					return err
				}
				continue
			}
			ack, err := s.js.PublishAsync(subject, record.Value)
			if err != nil {
				return err
			}
			acks = append(acks, ack)
		}
		for _, ack := range acks {
			select {
			case <-ack.Ok():
			case err := <-ack.Err():
				return err
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
	return nil
}

func (s *Store) purge(ctx context.Context, subject string) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	stream, err := s.js.Stream(ctx, s.own(stateStream))
	if err != nil {
		return err
	}
	return stream.Purge(ctx, jetstream.WithPurgeSubject(subject))
}
