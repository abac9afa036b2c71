package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// JetStream's snapshots keep each message's sequence and time, and each consumer's position,
// which copying messages would not. The client library has no calls for them.

const (
	snapshotChunkBytes = 128 << 10
	// snapshotPatience is for one step. The last of a restore unpacks the whole stream.
	snapshotPatience = 10 * time.Minute
)

// snapshotAnswer has the fields of every answer in the two exchanges.
type snapshotAnswer struct {
	Error          *jetstream.APIError        `json:"error"`
	Config         map[string]json.RawMessage `json:"config"`
	State          json.RawMessage            `json:"state"`
	DeliverSubject string                     `json:"deliver_subject"`
}

func askServer(ctx context.Context, conn *nats.Conn, subject string, request []byte) (answer snapshotAnswer, err error) {
	ctx, cancel := context.WithTimeout(ctx, snapshotPatience)
	defer cancel()
	reply, err := conn.RequestWithContext(ctx, subject, request)
	if err != nil || len(reply.Data) == 0 {
		return answer, err
	}
	if json.Unmarshal(reply.Data, &answer) != nil {
		return answer, fmt.Errorf("the server said %.200q", reply.Data)
	}
	if answer.Error != nil {
		return answer, answer.Error
	}
	return answer, nil
}

func saveSnapshot(ctx context.Context, conn *nats.Conn, name string, to io.Writer) (savedStream, error) {
	chunks, err := conn.SubscribeSync(conn.NewInbox())
	if err != nil {
		return savedStream{}, err
	}
	defer func() { _ = chunks.Unsubscribe() }()
	request := fmt.Appendf(nil, `{"deliver_subject": %q, "chunk_size": %d}`, chunks.Subject, snapshotChunkBytes)
	answer, err := askServer(ctx, conn, jetstream.DefaultAPIPrefix+"STREAM.SNAPSHOT."+name, request)
	if err != nil {
		return savedStream{}, err
	}
	var state jetstream.StreamState
	if err := json.Unmarshal(answer.State, &state); err != nil {
		return savedStream{}, err
	}
	return savedStream{Name: name, Messages: state.Msgs, Config: answer.Config, State: answer.State}, receiveChunks(ctx, chunks, to)
}

func receiveChunks(ctx context.Context, chunks *nats.Subscription, to io.Writer) error {
	for {
		waiting, cancel := context.WithTimeout(ctx, time.Minute)
		chunk, err := chunks.NextMsgWithContext(waiting)
		cancel()
		if err != nil {
			return err
		}
		if len(chunk.Data) == 0 {
			if status := chunk.Header.Get("Status"); status != "" && status != "204" {
				return fmt.Errorf("the server gave up: %s %s", status, chunk.Header.Get("Description"))
			}
			return nil
		}
		if _, err := to.Write(chunk.Data); err != nil {
			return err
		}
		if chunk.Reply != "" {
			if err := chunk.Respond(nil); err != nil {
				return err
			}
		}
	}
}

func loadSnapshot(ctx context.Context, conn *nats.Conn, stream savedStream, from io.Reader) error {
	request, err := json.Marshal(map[string]any{"config": stream.Config, "state": stream.State})
	if err != nil {
		return err
	}
	answer, err := askServer(ctx, conn, jetstream.DefaultAPIPrefix+"STREAM.RESTORE."+stream.Name, request)
	if err != nil {
		return err
	}
	for chunk := make([]byte, snapshotChunkBytes); ; {
		n, err := io.ReadFull(from, chunk)
		if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
			return err
		}
		if _, err := askServer(ctx, conn, answer.DeliverSubject, chunk[:n]); err != nil || n == 0 {
			return err // an empty chunk ends it
		}
	}
}
