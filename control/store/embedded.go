package store

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats-server/v2/server"
	"go.uber.org/zap"

	"skypatrol/control/config"
)

// lockFolder keeps a second server out of a folder, where the two would spoil each other's files.
func lockFolder(folder string) (*flock.Flock, error) {
	if err := os.MkdirAll(folder, 0o750); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(folder, "lock"))
	locked, err := lock.TryLock()
	if err == nil && !locked {
		err = fmt.Errorf("%s is in use by another skypatrol", folder)
	}
	return lock, err
}

// guard makes the server ask for the credentials, and speak TLS if it has a certificate.
func guard(options *server.Options, settings config.NATS) error {
	secret, err := settings.Secret()
	switch {
	case err != nil:
		return err
	case settings.User != "":
		options.Username, options.Password = settings.User, secret
	default:
		options.Authorization = secret
	}
	if settings.TLS.CertFile != "" {
		options.TLSConfig, err = server.GenTLSConfig(&server.TLSConfigOpts{CertFile: settings.TLS.CertFile, KeyFile: settings.TLS.KeyFile})
		if err != nil {
			return fmt.Errorf("nats.tls: %w", err)
		}
	}
	return nil
}

// embedded is the daemon's own server. Its address and settings outlast a restart.
type embedded struct {
	options *server.Options
	log     *zap.Logger
	address net.Addr
	url     string
	current atomic.Pointer[serverRun]
}

func startServer(cfg config.Config, log *zap.Logger) (*embedded, error) {
	host, portText, _ := net.SplitHostPort(cfg.NATS.Listen) // the config has been validated
	port, _ := strconv.Atoi(portText)
	if port == 0 {
		port = server.RANDOM_PORT
	}
	e := &embedded{log: log, options: &server.Options{
		ServerName: "skypatrol", Host: host, Port: port, NoSigs: true,
		DontListen: true,    // until start has prepared it
		MaxPayload: 8 << 20, // a city's whole feed in one message
		JetStream:  true, StoreDir: cfg.DataDir,
		SyncAlways: true, // or an acknowledged message could be two minutes from the disk
		// The default is a share of the room at start-up, which would go on refusing writes after more is made.
		JetStreamMaxStore: 1 << 60,
	}}
	if err := guard(e.options, cfg.NATS); err != nil {
		return nil, err
	}
	if err := e.start(func(*serverRun) error { return nil }); err != nil {
		return nil, err
	}
	run := e.current.Load()
	e.address, e.url = run.Addr(), run.ClientURL()
	e.options.Port = e.address.(*net.TCPAddr).Port
	return e, nil
}

// start runs a server, which no client can reach until prepare has succeeded.
func (e *embedded) start(prepare func(*serverRun) error) error {
	created, err := server.NewServer(e.options.Clone())
	if err != nil {
		return err
	}
	run := &serverRun{Server: created, log: &serverLog{SugaredLogger: e.log.Named("nats").Sugar()}}
	run.SetLogger(run.log, false, false)
	run.Start()
	if err = run.ready(); err == nil {
		err = prepare(run)
	}
	if err == nil {
		run.AcceptLoop(make(chan struct{})) // which returns once it listens
		err = run.ready()
	}
	if err != nil {
		run.stop()
		return err
	}
	e.current.Store(run)
	return nil
}

func (e *embedded) stop() { e.current.Load().stop() }

// InProcessConn implements nats.InProcessConnProvider.
func (e *embedded) InProcessConn() (net.Conn, error) { return e.current.Load().InProcessConn() }

// writeFailure returns why JetStream has given up writing to a stream, or nil.
func (e *embedded) writeFailure() error {
	if failure := e.current.Load().log.writeFailure.Load(); failure != nil {
		return *failure
	}
	return nil
}

// serverRun is the embedded server from one start to its stop.
type serverRun struct {
	*server.Server
	log *serverLog
}

func (r *serverRun) ready() error {
	if fatal := r.log.fatal.Load(); fatal != nil {
		return *fatal
	}
	if !r.ReadyForConnections(10 * time.Second) {
		return errors.New("it did not become ready")
	}
	return nil
}

func (r *serverRun) stop() {
	r.Shutdown()
	r.WaitForShutdown()
}

// serverLog keeps the server's chatter at debug level, and catches the failures that it only logs.
type serverLog struct {
	*zap.SugaredLogger
	fatal, writeFailure atomic.Pointer[error]
}

func (l *serverLog) Noticef(format string, args ...any) { l.Debugf(format, args...) }
func (l *serverLog) Tracef(format string, args ...any)  { l.Debugf(format, args...) }

// Errorf looks at the words, since the server's health check misses a failed purge or compaction.
func (l *serverLog) Errorf(format string, args ...any) {
	if strings.Contains(strings.ToLower(format), "critical write error") {
		l.writeFailure.CompareAndSwap(nil, new(fmt.Errorf(format, args...)))
	}
	l.SugaredLogger.Errorf(format, args...)
}

func (l *serverLog) Fatalf(format string, args ...any) {
	if !l.fatal.CompareAndSwap(nil, new(fmt.Errorf(format, args...))) {
		l.Errorf(format, args...)
	}
}
