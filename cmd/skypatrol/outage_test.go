package main

import (
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// startOutsideNATS runs a server that is not the daemon's.
func startOutsideNATS(t *testing.T, folder string, port int) *server.Server {
	t.Helper()
	outside, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: port, NoSigs: true, JetStream: true, StoreDir: folder})
	check(t, err)
	outside.Start()
	t.Cleanup(func() { stopOutsideNATS(outside) })
	if !outside.ReadyForConnections(time.Minute) {
		t.Fatal("the NATS server did not start")
	}
	return outside
}

func stopOutsideNATS(outside *server.Server) {
	outside.Shutdown()
	outside.WaitForShutdown()
}

func TestWithNATSDownNothingLaunchesAndFlightsAreFollowed(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	outside := startOutsideNATS(t, folder, server.RANDOM_PORT)
	url, port := outside.ClientURL(), outside.Addr().(*net.TCPAddr).Port
	daemon := serve(t, writeConfig(t, writeGrid(t), downtown, 2, "dispatch: auto"), "SKYPATROL_NATS_URL="+url)
	daemon.simulate()
	feed := dialFeed(t, url)
	check(t, feed.send(sceneAt("watched", offset(500, 0), "2h")))
	eventually(t, "a drone over the first scene", func() bool { return daemon.incident("watched").ObservedS > 0 })

	// The second drone is kept back until just before the outage, with a scene waiting for it.
	spare := 0
	if daemon.drone(0).Armed {
		spare = 1
	}
	spareID := daemon.drone(spare).ID
	_, err := cli(t, "drone", "hold", spareID, "--url", daemon.HTTP)
	check(t, err)
	check(t, feed.send(sceneAt("waiting", offset(-500, 0), "2h")))
	eventually(t, "the second scene to be taken", func() bool { return daemon.incident("waiting").State == "open" })
	stopOutsideNATS(outside)
	eventually(t, "health to fail", func() bool {
		var health map[string]any
		status := daemon.get("/healthz", &health)
		cause, _ := health["error"].(string)
		return status == http.StatusServiceUnavailable && strings.Contains(cause, "NATS")
	})
	spawn(t, nil, "drone", "resume", spareID, "--url", daemon.HTTP) // its answer waits for the store
	eventually(t, "the spare drone to be free", func() bool { return daemon.drone(spare).Standing == "" })

	observedS := daemon.incident("watched").ObservedS
	eventually(t, "two more minutes of watching", func() bool {
		if daemon.drone(spare).Armed {
			t.Fatal("a drone was launched that could not be stored")
		}
		return daemon.incident("watched").ObservedS > observedS+120
	})

	startOutsideNATS(t, folder, port)
	eventually(t, "health to return", func() bool { return daemon.get("/healthz", new(any)) == http.StatusOK })
	eventually(t, "a drone over the second scene", func() bool { return daemon.incident("waiting").ObservedS > 0 })
	check(t, dialFeed(t, url).send(sceneAt("later", offset(0, 500), "1s")))
	eventually(t, "intake to resume", func() bool { return daemon.incident("later").ID != "" })
}
