package store

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"skypatrol/control/incident/feed"
)

const (
	incidentStream = "SKYPATROL_INCIDENTS"
	consumerName   = "skypatrol"
	checkEvery     = time.Second
)

// Delivery is one message from the incident stream.
type Delivery struct {
	Source string
	// Batch and Err are what its payload decodes to.
	Batch    feed.Batch
	Err      error
	Sequence uint64
	// Stored is when the server took it, by the server's clock.
	Stored time.Time
	// Ack is to be called once its effect is stored. Until then it will come again.
	Ack func()
}

func (s *Store) ensureIntake(ctx context.Context) (jetstream.Consumer, error) {
	stream, err := s.ensureStream(ctx, jetstream.StreamConfig{
		Name: incidentStream, Subjects: []string{IncidentSubjects + ">"}, MaxAge: 7 * 24 * time.Hour, MaxMsgs: 1_000_000,
		// As short as it can be: a sender that uses the incident's id as Nats-Msg-Id must still get updates through.
		Duplicates: 100 * time.Millisecond,
	})
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return stream.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: s.own(consumerName), AckPolicy: jetstream.AckExplicitPolicy, AckWait: 5 * time.Second, MaxAckPending: 500,
	})
}

// Consume delivers incidents until ctx ends. It outlives a server restart and a deleted consumer or stream.
func (s *Store) Consume(ctx context.Context, deliveries chan<- Delivery) {
	for {
		err := s.consumeWhileHealthy(ctx, deliveries)
		if ctx.Err() != nil {
			return
		}
		if s.intakeErr.Swap(new(fmt.Errorf("incidents are not being taken: %w", err))) == nil {
			s.log.Error("incidents are not being taken", zap.Error(err))
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(checkEvery / 4):
		}
	}
}

func (s *Store) consumeWhileHealthy(ctx context.Context, deliveries chan<- Delivery) error {
	consumer, err := s.ensureIntake(ctx)
	if err != nil {
		return err
	}
	consuming, err := consumer.Consume(func(message jetstream.Msg) {
		metadata, err := message.Metadata()
		if err != nil {
			return // it is not from the stream
		}
		source := strings.TrimPrefix(message.Subject(), IncidentSubjects)
		batch, err := feed.Decode(source, message.Data(), func(name string) string { return anyCase(message.Headers(), name) })
		select {
		case <-ctx.Done():
		case deliveries <- Delivery{
			Source: source, Batch: batch, Err: err,
			Sequence: metadata.Sequence.Stream, Stored: metadata.Timestamp,
			Ack: func() { _ = message.Ack() }, // a lost one only brings a repeat
		}:
		}
	}, jetstream.PullMaxBytes(32<<20), jetstream.PullExpiry(2*time.Second))
	if err != nil {
		return err
	}
	defer consuming.Stop()
	s.intakeErr.Store(nil)
	for closed := consuming.Closed(); ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-closed:
			return jetstream.ErrConsumerDeleted
		case <-time.After(checkEvery):
		}
		asking, cancel := context.WithTimeout(ctx, requestTimeout)
		_, err := s.js.Consumer(asking, incidentStream, s.own(consumerName))
		cancel()
		if err != nil {
			return err
		}
	}
}

// anyCase looks a header up as HTTP would; NATS itself minds the case.
func anyCase(header nats.Header, name string) string {
	for key := range header {
		if strings.EqualFold(key, name) {
			return header.Get(key)
		}
	}
	return ""
}
