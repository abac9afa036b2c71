package store

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"skypatrol/control/config"
)

// ErrStateExists is matched by Restore's refusal to replace what is stored.
var ErrStateExists = errors.New("there is stored state already")

var errDaemonRuns = errors.New("a daemon is running: stop it, and any standby, first")

// Backup writes every sector's streams and intake position, whether or not a daemon runs.
func Backup(ctx context.Context, cfg config.Config, out io.Writer) (BackupSummary, error) {
	if cfg.NATS.URL == "" {
		if _, err := os.Stat(filepath.Join(cfg.DataDir, "jetstream")); err != nil {
			return BackupSummary{}, fmt.Errorf("data_dir holds nothing to back up: %w", err)
		}
	}
	s, err := reach(cfg)
	if errors.Is(err, errDaemonRuns) {
		cfg.NATS = cfg.NATS.Client("")
		if s, err = reach(cfg); err != nil {
			err = fmt.Errorf("a daemon is using data_dir, and does not answer at nats.listen: %w", err)
		}
	}
	if err != nil {
		return BackupSummary{}, err
	}
	defer s.Close()
	streams, err := s.listStreams(ctx)
	if err != nil {
		return BackupSummary{}, err
	}
	if len(streams) == 0 {
		return BackupSummary{}, errors.New("NATS holds no stream of skypatrol's")
	}
	// The intake position is taken before the state. A message that is handled between the two
	// then comes again after a restore, as a repeat; the other way round it would be lost.
	var names []string
	for _, stream := range streams {
		if name := stream.Config.Name; name == incidentStream {
			names = slices.Insert(names, 0, name)
		} else {
			names = append(names, name)
		}
	}
	contents, err := writeBackup(out, time.Now().UTC().Truncate(time.Second), names, func(name string, to io.Writer) (savedStream, error) {
		return saveSnapshot(ctx, s.conn, name, to)
	})
	return contents.summary(), err
}

// Restore puts a backup's streams in the place of all of skypatrol's. It changes nothing if the
// file is damaged, if a daemon runs, or if anything is stored and replace is false.
func Restore(ctx context.Context, cfg config.Config, path string, replace bool) (BackupSummary, error) {
	archive, err := zip.OpenReader(path)
	if errors.Is(err, zip.ErrFormat) {
		return BackupSummary{}, errors.New("not a skypatrol backup, or cut short")
	} else if err != nil {
		return BackupSummary{}, err
	}
	defer func() { _ = archive.Close() }()
	contents, err := verifyBackup(&archive.Reader)
	if err != nil {
		return BackupSummary{}, err
	}
	s, err := reach(cfg)
	if err != nil {
		return BackupSummary{}, err
	}
	defer s.Close()
	if err := s.checkNoDaemon(ctx); err != nil {
		return BackupSummary{}, err
	}
	if err := s.clear(ctx, replace); err != nil {
		return BackupSummary{}, err
	}
	for _, stream := range contents.Streams {
		if err := s.restoreStream(ctx, &archive.Reader, stream); err != nil {
			return BackupSummary{}, fmt.Errorf("stream %s: %w; the state is now incomplete, so restore again before starting a daemon", stream.Name, err)
		}
	}
	return contents.summary(), nil
}

// reach connects and creates nothing. An embedded server gets a port of its own, so that no feed finds it.
func reach(cfg config.Config) (*Store, error) {
	s := newStore(zap.NewNop(), cfg.NATS, cfg.Sector)
	err := s.startPrivately(cfg)
	if err == nil {
		err = s.connect()
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Store) startPrivately(cfg config.Config) (err error) {
	if cfg.NATS.URL != "" {
		return nil
	}
	if s.lock, err = lockFolder(cfg.DataDir); err != nil {
		if _, unusable := errors.AsType[*os.PathError](err); unusable {
			return fmt.Errorf("data_dir: %w", err)
		}
		return errDaemonRuns
	}
	cfg.NATS.Listen = "127.0.0.1:0"
	s.server, err = startServer(cfg, s.log)
	return err
}

func (s *Store) listStreams(ctx context.Context) (streams []*jetstream.StreamInfo, err error) {
	ctx, cancel := context.WithTimeout(ctx, startPatience)
	defer cancel()
	list := s.js.ListStreams(ctx)
	for stream := range list.Info() {
		if ownStream.MatchString(stream.Config.Name) {
			streams = append(streams, stream)
		}
	}
	if err := list.Err(); err != nil {
		return nil, fmt.Errorf("JetStream: %w", err)
	}
	return streams, nil
}

// checkNoDaemon watches for a renewal of any sector's lease, for as long as one would stay good without.
func (s *Store) checkNoDaemon(ctx context.Context) error {
	leases, err := s.js.Stream(ctx, leaseStream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil
	} else if err != nil {
		return fmt.Errorf("JetStream: %w", err)
	}
	before := leases.CachedInfo().State.LastSeq
	for end := time.Now().Add(s.times.holdFor); time.Now().Before(end); {
		if !pause(ctx, s.times.renewEvery) {
			return ctx.Err()
		}
		if info, err := leases.Info(ctx); err != nil {
			return fmt.Errorf("JetStream: %w", err)
		} else if info.State.LastSeq != before {
			return errDaemonRuns
		}
	}
	return nil
}

func (s *Store) clear(ctx context.Context, replace bool) error {
	streams, err := s.listStreams(ctx)
	if err != nil {
		return err
	}
	for _, stream := range streams {
		if stream.State.Msgs > 0 && !replace {
			return fmt.Errorf("%w, in stream %s", ErrStateExists, stream.Config.Name)
		}
	}
	for _, stream := range streams {
		if err := s.js.DeleteStream(ctx, stream.Config.Name); err != nil {
			return fmt.Errorf("deleting stream %s: %w", stream.Config.Name, err)
		}
	}
	return nil
}

func (s *Store) restoreStream(ctx context.Context, archive *zip.Reader, stream savedStream) error {
	snapshot, err := archive.Open(stream.Name)
	if err != nil {
		return err
	}
	defer func() { _ = snapshot.Close() }()
	// A backup may move between one server and a cluster.
	stream.Config["num_replicas"] = []byte(strconv.Itoa(max(s.settings.Replicas, 1)))
	return loadSnapshot(ctx, s.conn, stream, snapshot)
}
