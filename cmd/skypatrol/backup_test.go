package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"skypatrol/control/dispatch"
)

func TestRestoredDaemonGoesOnWhereTheBackupWasMade(t *testing.T) {
	t.Parallel()
	network, file := writeGrid(t), filepath.Join(t.TempDir(), "backup.zip")
	daemon := serve(t, writeConfig(t, network, downtown, 1, "dispatch: auto"))
	simulator, feed := daemon.simulate(), dialFeed(t, daemon.NATS)
	check(t, feed.send([]byte("not an incident")))
	check(t, feed.send(sceneAt("old", offset(250, 0), "2h")))
	eventually(t, "the scene to be seen", func() bool { return daemon.incident("old").ObservedS > 0 })
	check(t, feed.send([]byte(`{"id": "old", "status": "closed"}`)))
	eventually(t, "the landing", func() bool { return daemon.incident("old").State == "closed" && daemon.drone(0).Sortie == "" })
	_, err := cli(t, "drone", "resume", "d1", "--url", daemon.HTTP) // its answer says that all before it is stored
	check(t, err)
	flown, old := daemon.sorties(), daemon.incident("old")
	simulator.terminate(t)

	listen := []string{"SKYPATROL_NATS_LISTEN=" + strings.TrimPrefix(daemon.NATS, "nats://")}
	check(t, spawn(t, listen, "backup", file, "--config", daemon.config).Wait())
	refused(t, "--force", nil, "backup", file, "--config", daemon.config)
	refused(t, "a daemon is running", nil, "restore", file, "--force", "--config", daemon.config)
	daemon.terminate(t)
	refused(t, "--force", nil, "restore", file, "--config", daemon.config)

	// It moves to a server of the operator's own.
	outside := []string{"SKYPATROL_NATS_URL=" + startOutsideNATS(t, t.TempDir(), server.RANDOM_PORT).ClientURL()}
	config := writeConfig(t, network, downtown, 1, "dispatch: auto")
	check(t, spawn(t, outside, "restore", file, "--config", config).Wait())
	daemon = serve(t, config, outside...)
	refused(t, "a daemon is running", outside, "restore", file, "--force", "--config", config)
	check(t, dialFeed(t, daemon.NATS).send(sceneAt("new", offset(0, 250), "2h")))
	eventually(t, "a new incident to be taken", func() bool { return daemon.incident("new").State == "open" })

	var incidents struct{ Rejected []dispatch.Rejection }
	daemon.get("/api/v1/incidents", &incidents)
	if again := daemon.incident("old"); again.State != "closed" || again.ObservedS != old.ObservedS || len(incidents.Rejected) != 1 {
		t.Errorf("old messages were taken again: %+v, rejected %+v", again, incidents.Rejected)
	}
	var track struct{ Samples []dispatch.Sample }
	var audit auditList
	last := flown[len(flown)-1]
	daemon.get("/api/v1/sorties/"+last.ID+"/track", &track)
	daemon.get("/api/v1/audit", &audit)
	if len(daemon.sorties()) != len(flown) || daemon.sortie(last.ID).FlownM != last.FlownM || len(track.Samples) == 0 || len(audit.Audit) != 1 {
		t.Errorf("sorties %+v, %d samples, audit %+v", daemon.sorties(), len(track.Samples), audit)
	}
}

func TestFailedBackupLeavesNoFile(t *testing.T) {
	folder := t.TempDir()
	refused(t, "nothing to back up", nil, "backup", filepath.Join(folder, "backup.zip"), "--config", writeConfig(t, "city.osm", downtown, 1, ""))
	if left, err := os.ReadDir(folder); err != nil || len(left) > 0 {
		t.Errorf("%v, %v", left, err)
	}
}

func refused(t *testing.T, cause string, env []string, args ...string) {
	t.Helper()
	if p := spawn(t, env, args...); p.Wait() == nil || !strings.Contains(p.stderr.String(), cause) {
		t.Fatalf("%v: want a refusal with %q", args, cause)
	}
}
