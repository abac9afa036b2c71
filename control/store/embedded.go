package store

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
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

func startServer(cfg config.Config, log *zap.Logger) (*server.Server, error) {
	host, portText, _ := net.SplitHostPort(cfg.NATS.Listen) // the config has been validated
	port, _ := strconv.Atoi(portText)
	if port == 0 {
		port = server.RANDOM_PORT
	}
	options := &server.Options{
		ServerName: "skypatrol", Host: host, Port: port, NoSigs: true,
		MaxPayload: 8 << 20, // a city's whole feed in one message
		JetStream:  true, StoreDir: cfg.DataDir,
		SyncAlways: true, // or an acknowledged message could be two minutes from the disk
	}
	if err := guard(options, cfg.NATS); err != nil {
		return nil, err
	}
	embedded, err := server.NewServer(options)
	if err != nil {
		return nil, err
	}
	logger := serverLog{SugaredLogger: log.Named("nats").Sugar(), fatal: make(chan error, 1)}
	embedded.SetLogger(logger, false, false)
	embedded.Start()
	select {
	case err = <-logger.fatal:
	default:
		if !embedded.ReadyForConnections(10 * time.Second) {
			err = errors.New("it did not become ready")
		}
	}
	if err != nil {
		embedded.Shutdown()
		return nil, err
	}
	return embedded, nil
}

// serverLog keeps the server's chatter at debug level, and catches the error that it would die of.
type serverLog struct {
	*zap.SugaredLogger
	fatal chan error
}

func (l serverLog) Noticef(format string, args ...any) { l.Debugf(format, args...) }
func (l serverLog) Tracef(format string, args ...any)  { l.Debugf(format, args...) }

func (l serverLog) Fatalf(format string, args ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, args...):
	default:
		l.Errorf(format, args...)
	}
}
