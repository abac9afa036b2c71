package store

import (
	"context"
	"net"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
)

func scratch(t *testing.T) config.Config {
	cfg := config.Default()
	cfg.DataDir, cfg.NATS.Listen = t.TempDir(), "127.0.0.1:0"
	return cfg
}

func open(t *testing.T, cfg config.Config) *Store {
	t.Helper()
	s, err := Open(t.Context(), cfg, zap.NewNop())
	must(t, err)
	t.Cleanup(s.Close)
	return s
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func consume(t *testing.T, s *Store) <-chan Delivery {
	deliveries, done := make(chan Delivery), make(chan struct{})
	ctx, cancel := context.WithCancel(context.Background())
	go func() { s.Consume(ctx, deliveries); close(done) }()
	t.Cleanup(func() { cancel(); <-done })
	return deliveries
}

func expect(t *testing.T, deliveries <-chan Delivery, payload string) Delivery {
	t.Helper()
	for giveUp := time.After(30 * time.Second); ; {
		select {
		case delivery := <-deliveries:
			if delivery.Ack(); delivery.Batch.Reports[0].ID == payload {
				return delivery
			}
		case <-giveUp:
			t.Fatalf("%q did not come", payload)
		}
	}
}

func TestRecordsSurviveARestart(t *testing.T) {
	cfg := scratch(t)
	s := open(t, cfg)
	odd := dispatch.Record{Kind: "incident", Key: "feed a.b *>\x00ä", Value: []byte("2")}
	must(t, s.Write(t.Context(), []dispatch.Record{{Kind: odd.Kind, Key: odd.Key, Value: []byte("1")}, {Kind: "drone", Key: "gone", Value: []byte("1")}}))
	must(t, s.Write(t.Context(), []dispatch.Record{odd, {Kind: "drone", Key: "gone"}}))
	s.Close()
	records, err := open(t, cfg).Load(t.Context())
	if err != nil || !reflect.DeepEqual(records, []dispatch.Record{odd}) {
		t.Errorf("%+v, %v", records, err)
	}
}

func TestNewerFormatIsRefused(t *testing.T) {
	cfg := scratch(t)
	s := open(t, cfg)
	stream, err := s.js.Stream(t.Context(), stateStream)
	must(t, err)
	settings := stream.CachedInfo().Config
	settings.Metadata[formatKey] = "999"
	_, err = s.js.UpdateStream(t.Context(), settings)
	must(t, err)
	s.Close()
	if _, err := Open(t.Context(), cfg, zap.NewNop()); err == nil || !strings.Contains(err.Error(), `format "999"`) {
		t.Errorf("%v", err)
	}
}

func TestPortInUseIsNamed(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer func() { _ = listener.Close() }()
	cfg := scratch(t)
	cfg.NATS.Listen = listener.Addr().String()
	if _, err := Open(t.Context(), cfg, zap.NewNop()); err == nil || !strings.Contains(err.Error(), "address already in use") {
		t.Errorf("%v", err)
	}
}

func TestIntakeOutlivesADeletedConsumerAndAServerRestart(t *testing.T) {
	serverCfg := scratch(t)
	server, err := startServer(serverCfg, zap.NewNop())
	must(t, err)
	defer func() { server.stop() }()
	cfg := config.Default()
	cfg.NATS.URL, serverCfg.NATS.Listen = server.url, server.address.String()
	s := open(t, cfg)
	deliveries := consume(t, s)
	send := func(payload string) {
		feed, err := Dial(cfg.NATS)
		must(t, err)
		defer feed.Close()
		_, err = feed.js.Publish(t.Context(), IncidentSubjects+"city.north", []byte(`{"id": "`+payload+`", "status": "closed"}`), jetstream.WithRetryAttempts(20))
		must(t, err)
	}

	send("first")
	if got := expect(t, deliveries, "first"); got.Source != "city.north" || got.Sequence != 1 || s.Health() != nil {
		t.Errorf("%+v, health %v", got, s.Health())
	}
	must(t, s.js.DeleteConsumer(t.Context(), incidentStream, consumerName))
	send("second")
	expect(t, deliveries, "second")

	server.stop()
	server, err = startServer(serverCfg, zap.NewNop())
	must(t, err)
	send("third")
	expect(t, deliveries, "third")
}

func TestSourceCannotChangeTheSubject(t *testing.T) {
	feed, err := Dial(config.NATS{URL: open(t, scratch(t)).URL()})
	must(t, err)
	defer feed.Close()
	for _, source := range []string{"", "a b", "*", "a.>", "a..b", "a\r\nPUB x"} {
		if _, err := feed.Send(t.Context(), source, nil); err == nil || !strings.Contains(err.Error(), "must be letters") {
			t.Errorf("%q: %v", source, err)
		}
	}
}
