package store

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
)

// sourcePattern keeps a source's name from being read as wildcards or as more of the protocol.
var sourcePattern = regexp.MustCompile(`^[\p{L}\p{N}_-]+(\.[\p{L}\p{N}_-]+)*$`)

// Client is a feed's or an onlooker's connection to a daemon's NATS.
type Client struct {
	conn *nats.Conn
	js   jetstream.JetStream
}

// Dial connects to the server that the settings name.
func Dial(settings config.NATS) (*Client, error) {
	conn, err := dial(settings.Client(""), nats.Name("skypatrol client"))
	if mayPass(err) {
		return nil, fmt.Errorf("is the daemon running? %w", err)
	} else if err != nil {
		return nil, fmt.Errorf("connecting to NATS: %w", err)
	}
	js, err := jetstream.New(conn)
	if err != nil {
		conn.Close()
		return nil, err
	}
	return &Client{conn: conn, js: js}, nil
}

// Client returns a client on the store's own connection, which must not be closed.
func (s *Store) Client() *Client { return &Client{conn: s.conn, js: s.js} }

// Close disconnects.
func (c *Client) Close() { c.conn.Close() }

// Send returns an incident's sequence once the stream has stored it.
func (c *Client) Send(ctx context.Context, source string, payload []byte) (uint64, error) {
	return c.send(ctx, source, payload, nil)
}

func (c *Client) send(ctx context.Context, source string, payload []byte, header http.Header) (uint64, error) {
	if !sourcePattern.MatchString(source) {
		return 0, fmt.Errorf("source %q: must be letters, digits, - and _, with single dots between", source)
	}
	message := nats.NewMsg(IncidentSubjects + source)
	message.Data = payload
	for name := range header {
		if lower := strings.ToLower(name); lower == "content-type" || strings.HasPrefix(lower, "ce-") {
			message.Header.Set(lower, header.Get(name))
		}
	}
	ack, err := c.js.PublishMsg(ctx, message)
	if err != nil {
		return 0, fmt.Errorf("the incident was not stored: %w", err)
	}
	return ack.Sequence, nil
}

// Events delivers the daemon's events from now until Close. A reader that falls far behind misses some.
func (c *Client) Events() (<-chan dispatch.Event, error) {
	events, _, err := c.subscribe(EventSubjects+">", func(dispatch.Event) bool { return true })
	return events, err
}

func (c *Client) subscribe(subjects string, wanted func(dispatch.Event) bool) (<-chan dispatch.Event, *nats.Subscription, error) {
	events := make(chan dispatch.Event, 4096)
	subscription, err := c.conn.Subscribe(subjects, func(message *nats.Msg) {
		var event dispatch.Event
		if json.Unmarshal(message.Data, &event) == nil && wanted(event) {
			select {
			case events <- event:
			default:
			}
		}
	})
	if err != nil {
		return nil, nil, err
	}
	return events, subscription, c.conn.Flush()
}

// Ask sends an incident and waits for the event that answers it.
func (c *Client) Ask(ctx context.Context, source string, payload []byte) (dispatch.Event, error) {
	return c.AskWith(ctx, source, payload, nil)
}

// AskWith is Ask for a payload that came with HTTP headers, of which those that CloudEvents use are passed on.
func (c *Client) AskWith(ctx context.Context, source string, payload []byte, header http.Header) (dispatch.Event, error) {
	events, subscription, err := c.subscribe(EventSubjects+"incident.*", func(e dispatch.Event) bool { return e.Sequence != 0 && e.Source == source })
	if subscription != nil {
		defer func() { _ = subscription.Unsubscribe() }()
	}
	if err != nil {
		return dispatch.Event{}, err
	}
	sequence, err := c.send(ctx, source, payload, header)
	for err == nil {
		select {
		case event := <-events:
			if event.Sequence == sequence {
				return event, nil
			}
		case <-ctx.Done():
			err = fmt.Errorf("the incident is stored as message %d, but no daemon has answered; one will take it when it runs", sequence)
		}
	}
	return dispatch.Event{}, err
}
