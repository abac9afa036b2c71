package main

import (
	"os"
	"testing"
)

func TestFlightOfTheLastReleaseIsAdopted(t *testing.T) {
	released := os.Getenv("SKYPATROL_RELEASED")
	if released == "" {
		t.Skip("make test-upgrade runs this with the last release's binary")
	}
	config, pace := writeConfig(t, writeGrid(t), downtown, 1, "dispatch: auto"), "SKYPATROL_TIME_SCALE=5"
	old := serveBinary(t, released, config, pace)
	spawn(t, []string{pace, old.endpointEnv()}, "sim", "--config", config)
	check(t, dialFeed(t, old.NATS).send(sceneAt("crash", offset(0, 250), "1h")))
	eventually(t, "the drone to be on its way", func() bool { return old.drone(0).DistanceM(downtown) > 30 && old.drone(0).AltM > 10 })
	old.kill()

	daemon := serve(t, config, pace, old.endpointEnv())
	eventually(t, "the scene to be seen", func() bool { return daemon.incident("crash").ObservedS > 10 })
	if drone := daemon.drone(0); drone.State != "watching" || drone.Sortie != "s1" {
		t.Errorf("after the upgrade it is %+v", drone)
	}
	check(t, dialFeed(t, daemon.NATS).send([]byte(`{"id": "crash", "status": "closed"}`)))
	eventually(t, "the landing", func() bool { return daemon.drone(0).State == "ready" })
	if sorties := daemon.sorties(); len(sorties) != 1 || sorties[0].State != "landed" || sorties[0].Diversions == 0 {
		t.Errorf("it should have been called home on its first sortie: %+v", sorties)
	}
}
