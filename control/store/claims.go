package store

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"skypatrol/control/config"
)

// The bucket has a key for each sector, and no TTL: that would trust the servers' wall clocks.
const (
	leaseBucket = "SKYPATROL_LEASES"
	leaseStream = "KV_" + leaseBucket
	leaseKeys   = "$KV." + leaseBucket + "."
	// claimTimeout leaves room for more tries before a lease lapses.
	claimTimeout = 1500 * time.Millisecond
)

// claim is the value of a lease's key. One with no Holder is free.
type claim struct {
	Holder  string `json:"holder,omitempty"`
	Name    string `json:"name,omitempty"`
	Standby bool   `json:"standby,omitempty"`
	Embeds  bool   `json:"embeds,omitempty"`
	// Sectors is a digest of the region's list.
	Sectors string `json:"sectors,omitempty"`

	revision uint64
}

func newClaim(cfg config.Config) claim {
	host, _ := os.Hostname() // only people read it
	c := claim{Holder: rand.Text(), Name: fmt.Sprintf("process %d on %s", os.Getpid(), host), Standby: cfg.NATS.Standby, Embeds: cfg.NATS.URL == ""}
	if len(cfg.Sectors) > 0 {
		list, _ := json.Marshal(cfg.Sectors) // names and validated numbers
		c.Name, c.Sectors = c.Name+" (sector "+cfg.Sector+")", fmt.Sprintf("%x", sha256.Sum256(list))
	}
	return c
}

// leaseKey is in base64, since a key is ASCII and a sector's id need not be.
func (s *Store) leaseKey() string {
	return s.named("fleet", base64.RawURLEncoding.EncodeToString([]byte(s.sector)))
}

func (s *Store) leases(ctx context.Context) (jetstream.KeyValue, error) {
	if bucket := s.bucket.Load(); bucket != nil {
		return *bucket, nil
	}
	bucket, err := s.js.KeyValue(ctx, leaseBucket)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		settings := jetstream.KeyValueConfig{Bucket: leaseBucket, Replicas: s.settings.Replicas}
		if s.server != nil {
			settings.Storage = jetstream.MemoryStorage // which spares the disk a sync for each renewal
		}
		bucket, err = s.js.CreateKeyValue(ctx, settings)
	}
	if err == nil {
		s.bucket.Store(&bucket)
	}
	return bucket, err
}

// readClaim asks the stream's leader, since the bucket's own Get may be answered by a replica that lags.
func (s *Store) readClaim(ctx context.Context, key string) (claim, error) {
	ctx, cancel := context.WithTimeout(ctx, claimTimeout)
	defer cancel()
	if _, err := s.leases(ctx); err != nil {
		return claim{}, err
	}
	reply, err := s.conn.RequestWithContext(ctx, "$JS.API.STREAM.MSG.GET."+leaseStream, fmt.Appendf(nil, `{"last_by_subj":%q}`, leaseKeys+key))
	if err != nil {
		return claim{}, err
	}
	var answer struct {
		Error   *jetstream.APIError
		Message struct {
			Seq  uint64
			Data []byte
		}
	}
	switch err := json.Unmarshal(reply.Data, &answer); {
	case err != nil:
		return claim{}, err
	case answer.Error == nil:
		return decodeClaim(answer.Message.Data, answer.Message.Seq)
	case answer.Error.ErrorCode == jetstream.JSErrCodeMessageNotFound:
		return claim{}, nil
	case answer.Error.ErrorCode == jetstream.JSErrCodeStreamNotFound:
		s.bucket.Store(nil)
	}
	return claim{}, answer.Error
}

func decodeClaim(value []byte, revision uint64) (claim, error) {
	if len(value) == 0 { // deleted by hand, which does not stop its holder at once
		return claim{Holder: "unknown", Name: "a daemon whose key was deleted", Standby: true, revision: revision}, nil
	}
	found := claim{revision: revision}
	return found, json.Unmarshal(value, &found)
}

// writeClaim fails unless the key is still at that revision, which is 0 for none.
func (s *Store) writeClaim(ctx context.Context, key string, value claim, revision uint64) (uint64, error) {
	ctx, cancel := context.WithTimeout(ctx, claimTimeout)
	defer cancel()
	bucket, err := s.leases(ctx)
	if err != nil {
		return 0, err
	}
	text, _ := json.Marshal(value) // strings and flags
	return bucket.Update(ctx, key, text, revision)
}

// CheckSectors fails with ErrConflict if a live daemon of another sector divides the region in another way.
func (s *Store) CheckSectors(ctx context.Context) error {
	return s.patiently(ctx, func(ctx context.Context) error {
		keys, err := s.claimedKeys(ctx)
		for _, key := range keys {
			if err == nil && key != s.leaseKey() {
				err = s.checkSector(ctx, key)
			}
		}
		return err
	})
}

func (s *Store) claimedKeys(ctx context.Context) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, claimTimeout)
	defer cancel()
	if _, err := s.leases(ctx); err != nil {
		return nil, err
	}
	stream, err := s.js.Stream(ctx, leaseStream)
	if err != nil {
		return nil, err
	}
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(leaseKeys+">"))
	if err != nil {
		return nil, err
	}
	var keys []string
	for subject := range info.State.Subjects {
		keys = append(keys, subject[len(leaseKeys):])
	}
	return keys, nil
}

// checkSector watches a claim with another list until it is renewed or has run out.
func (s *Store) checkSector(ctx context.Context, key string) error {
	var watch leaseWatch
	for {
		found, err := s.readClaim(ctx, key)
		switch {
		case err != nil || found.Holder == "" || found.Sectors == s.claim.Sectors:
			return err
		case watch.note(time.Now(), found):
			return fmt.Errorf("%w: sectors: %s has another list, so an incident could have two owners or none", ErrConflict, found.Name)
		case time.Since(watch.since) >= s.times.takeAfter:
			// Freeing it spares the next daemon the wait. If that fails, the next look tells why.
			_, _ = s.writeClaim(ctx, key, claim{}, found.revision)
		}
		if !pause(ctx, s.times.renewEvery/4) {
			return ctx.Err()
		}
	}
}
