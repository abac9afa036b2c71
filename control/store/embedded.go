package store

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"go.uber.org/zap"

	"skypatrol/control/config"
)

func startServer(cfg config.Config, log *zap.Logger) (*server.Server, error) {
	host, portText, _ := net.SplitHostPort(cfg.NATS.Listen) // the config has been validated
	port, _ := strconv.Atoi(portText)
	if port == 0 {
		port = server.RANDOM_PORT
	}
	embedded, err := server.NewServer(&server.Options{
		ServerName: "skypatrol", Host: host, Port: port, NoSigs: true,
		MaxPayload: 8 << 20, // a city's whole feed in one message
		JetStream:  true, StoreDir: cfg.DataDir,
		SyncAlways: true, // or an acknowledged message could be two minutes from the disk
	})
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
