package main

import (
	"fmt"
	"os"
	"testing"
)

func TestDroneAddedToARecalledFleetStaysDownUntilResumed(t *testing.T) {
	t.Parallel()
	config := writeConfig(t, writeGrid(t), downtown, 2, "dispatch: auto")
	run := func(daemon *served, args ...string) {
		_, err := cli(t, append(args, "--url", daemon.HTTP)...)
		check(t, err)
	}
	daemon := serve(t, config)
	run(daemon, "drone", "return", "--all")
	daemon.terminate(t)

	text, err := os.ReadFile(config)
	check(t, err)
	check(t, os.WriteFile(config, fmt.Appendln(text, "  - {id: d3, system_id: 3, model: md4-1000, depot: north}"), 0o600))
	daemon = serve(t, config)
	daemon.simulate()
	check(t, dialFeed(t, daemon.NATS).send(sceneAt("a", offset(250, 0), "1h")))
	eventually(t, "the new drone to pass its checks", func() bool { return daemon.drone(2).Linked && len(daemon.drone(2).Faults) == 0 })
	if drone := daemon.drone(2); drone.State != "grounded" {
		t.Fatalf("the new drone is %s", drone.State)
	}
	run(daemon, "drone", "resume", "d3")
	eventually(t, "it to launch", func() bool { return daemon.drone(2).Armed })
}
