package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// smallDisk is a real filesystem that a test can fill.
type smallDisk struct {
	t      *testing.T
	folder string
}

// onSmallDisk runs the test again in namespaces of its own, where it may mount without being root.
func onSmallDisk(t *testing.T, test func(smallDisk)) {
	if folder := os.Getenv("SKYPATROL_TEST_DISK"); folder != "" {
		if err := syscall.Mount("tmpfs", folder, "tmpfs", 0, "size=32m"); err != nil {
			t.Skipf("no filesystem can be mounted: %v", err)
		}
		test(smallDisk{t, folder})
		return
	}
	t.Parallel()
	var said lockedBuffer
	inner := exec.Command(os.Args[0], "-test.v", "-test.timeout=10m", "-test.run=^"+t.Name()+"$")
	inner.Env, inner.Stdout, inner.Stderr = append(os.Environ(), "SKYPATROL_TEST_DISK="+t.TempDir()), &said, &said
	inner.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags: syscall.CLONE_NEWUSER, Unshareflags: syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	if err := inner.Start(); err != nil {
		t.Skipf("no user namespace can be made: %v", err)
	}
	if err := inner.Wait(); err != nil {
		t.Fatalf("%v:\n%s", err, said.String())
	}
	if strings.Contains(said.String(), "--- SKIP") {
		t.Skip(said.String())
	}
}

func (d smallDisk) fill() {
	if err := os.WriteFile(filepath.Join(d.folder, "filler"), make([]byte, 32<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
		d.t.Fatalf("the disk is not full: %v", err)
	}
}

func (d smallDisk) free() { check(d.t, os.Remove(filepath.Join(d.folder, "filler"))) }

// sendUntilFull returns the incidents that were acknowledged, since each file has room to the end of its page.
func sendUntilFull(daemon *served, feed cityFeed, name string) (acknowledged []string) {
	for i := 0; ; i++ {
		var health struct{ Error string }
		if daemon.get("/healthz", &health) == http.StatusServiceUnavailable && strings.Contains(health.Error, "no space left") {
			return acknowledged
		}
		if i == 200 {
			daemon.t.Fatalf("health does not tell of the full disk: %q", health.Error)
		}
		id, impatient := fmt.Sprint(name, "-", i), feed
		var cancel context.CancelFunc
		impatient.connected, cancel = context.WithTimeout(feed.connected, time.Second) // a failed write gets no answer
		if impatient.send(sceneAt(id, offset(1500, 1500), "1s")) == nil {
			acknowledged = append(acknowledged, id)
		}
		cancel()
	}
}

func TestWithTheDiskFullFlightsAreFollowedAndRoomIsEnoughToRecover(t *testing.T) {
	onSmallDisk(t, func(disk smallDisk) {
		config, dataDir := writeConfig(t, writeGrid(t), downtown, 2, "dispatch: auto"), "SKYPATROL_DATA_DIR="+filepath.Join(disk.folder, "data")
		daemon := serve(t, config, dataDir)
		daemon.simulate()
		feed := dialFeed(t, daemon.NATS)
		check(t, feed.send(sceneAt("watched", offset(500, 0), "2h")))
		eventually(t, "a drone over the first scene", func() bool { return daemon.incident("watched").ObservedS > 0 })
		watcher := 0
		if daemon.drone(1).Armed {
			watcher = 1
		}
		spare, sortie := 1-watcher, daemon.drone(watcher).Sortie
		_, err := cli(t, "drone", "hold", daemon.drone(spare).ID, "--url", daemon.HTTP)
		check(t, err)
		check(t, feed.send(sceneAt("waiting", offset(-500, 0), "2h")))
		eventually(t, "the second scene to be taken", func() bool { return daemon.incident("waiting").State == "open" })

		disk.fill()
		acknowledged := append(sendUntilFull(daemon, feed, "first"), "watched", "waiting")
		eventually(t, "a decision to fail to be stored", func() bool { return strings.Contains(daemon.stderr.String(), "decisions cannot be stored") })
		spawn(t, nil, "drone", "resume", daemon.drone(spare).ID, "--url", daemon.HTTP) // its answer waits for the store
		eventually(t, "the spare drone to be free", func() bool { return daemon.drone(spare).Standing == "" })
		observedS := daemon.incident("watched").ObservedS
		eventually(t, "another minute of watching", func() bool {
			if daemon.drone(spare).Armed {
				t.Fatal("a drone was launched that could not be stored")
			}
			return daemon.incident("watched").ObservedS > observedS+60
		})

		recovers := func() {
			disk.free()
			eventually(t, "health to return", func() bool {
				if drone := daemon.drone(watcher); drone.Sortie != sortie || drone.Control != "daemon" {
					t.Fatalf("the flight was let go: %+v", drone)
				}
				return daemon.get("/healthz", new(any)) == http.StatusOK
			})
			feed = dialFeed(t, daemon.NATS)
		}
		recovers()
		eventually(t, "a drone over the second scene", func() bool { return daemon.incident("waiting").ObservedS > 0 })

		disk.fill()
		acknowledged = append(acknowledged, sendUntilFull(daemon, feed, "second")...)
		recovers()
		check(t, feed.send(sceneAt("later", offset(1500, 1500), "1s")))
		acknowledged = append(acknowledged, "later")
		knowsAll := func() bool {
			return !slices.ContainsFunc(acknowledged, func(id string) bool { return daemon.incident(id).ID == "" })
		}
		eventually(t, "every acknowledged incident to be known", knowsAll)
		if strings.Contains(daemon.stderr.String(), "stopped commanding") {
			t.Error("the daemon gave up its command")
		}

		daemon.kill()
		daemon = serve(t, config, dataDir, daemon.endpointEnv())
		eventually(t, "all of it to be read back from the disk", func() bool { return knowsAll() && len(daemon.flying()) == 2 })
	})
}
