package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"skypatrol/control/dispatch"
	"skypatrol/planner/geo"
)

func TestMainJobOnAGeneratedCity(t *testing.T) {
	t.Parallel()
	mainJob(t, writeGrid(t), downtown, offset(500, 0), offset(500, 750))
}

func TestMainJobOverABadRadio(t *testing.T) {
	t.Parallel()
	mainJob(t, writeGrid(t), downtown, offset(500, 0), offset(500, 750), "--loss", "0.3", "--latency", "300ms")
}

func TestMainJobOnHelsinki(t *testing.T) {
	t.Parallel()
	mainJob(t, sharedFile(t, "networks/helsinki.osm.pbf"),
		geo.Point{Lat: 60.1750, Lon: 24.9450}, geo.Point{Lat: 60.1699, Lon: 24.9384}, geo.Point{Lat: 60.1674, Lon: 24.9500})
}

// mainJob has a drone watch one incident, leave it for a graver one, and land.
func mainJob(t *testing.T, network string, depot, slight, grave geo.Point, simFlags ...string) {
	daemon := serve(t, writeConfig(t, network, depot, 1, "dispatch: auto"))
	simulator := daemon.simulate(simFlags...)
	feed, err := nats.Connect(daemon.NATS)
	check(t, err)
	defer feed.Close()
	telemetry, err := feed.SubscribeSync("skypatrol.telemetry.d1")
	check(t, err)
	landings, err := feed.SubscribeSync("skypatrol.events.sortie.landed")
	check(t, err)
	publish := func(format string, args ...any) {
		check(t, feed.Publish("skypatrol.incidents.city", fmt.Appendf(nil, format, args...)))
	}
	hoversOver := func(id string) func() bool {
		return func() bool {
			drone, incident := daemon.drone(0), daemon.incident(id)
			return incident.ObservedS >= 20 && drone.DistanceM(incident.Area[0].Point) < 5 && drone.AltM > 35 && drone.SpeedMPS < 1
		}
	}

	publish(`{"id": "broken"`)
	sendGarbage(t, daemon.MAVLink[0])
	publish(`{"id": "slight", "lat": %v, "lon": %v, "severity": "minor", "duration": "30m"}`, slight.Lat, slight.Lon)
	eventually(t, "a drone over the first incident", hoversOver("slight"))
	publish(`{"id": "grave", "lat": %v, "lon": %v, "severity": "major", "duration": "40m"}`, grave.Lat, grave.Lon)
	eventually(t, "the drone over the graver one", hoversOver("grave"))
	publish(`{"id": "slight", "status": "closed"}`)
	publish(`{"id": "grave", "status": "closed"}`)
	_, err = landings.NextMsg(2 * time.Minute)
	check(t, err)

	flown := slices.DeleteFunc(daemon.sorties(), func(s dispatch.SortieView) bool { return s.State == "cancelled" })
	if drone := daemon.drone(0); drone.Armed || drone.DistanceM(depot) > 2 || len(flown) != 1 {
		t.Fatalf("drone %+v, sorties %+v", drone, flown)
	}
	sortie := flown[0]
	if sortie.State != "landed" || sortie.Diversions < 2 || sortie.CrossTrackRMSM <= 0 || sortie.CrossTrackRMSM > 2 || sortie.FlownM > 1.05*sortie.PlannedM {
		t.Errorf("sortie %+v", sortie)
	}
	t.Logf("planned %.0f m, flown %.0f m, cross-track RMS %.2f m, observed %.0f s and %.0f s",
		sortie.PlannedM, sortie.FlownM, sortie.CrossTrackRMSM, daemon.incident("slight").ObservedS, daemon.incident("grave").ObservedS)
	if message, err := telemetry.NextMsg(time.Second); err != nil || !strings.Contains(string(message.Data), `"alt_m"`) {
		t.Errorf("telemetry: %v", err)
	}
	exported := filepath.Join(t.TempDir(), "last.waypoints")
	_, err = cli(t, "mission", "export", sortie.ID, exported, "--url", daemon.HTTP)
	check(t, err)
	simulator.terminate(t)
	daemon.terminate(t)

	logs, err := filepath.Glob(filepath.Join(filepath.Dir(daemon.config), "data", "tlogs", "*-"+sortie.ID+"-d1.tlog"))
	if err != nil || len(logs) != 1 {
		t.Fatalf("flight logs: %v, %v", logs, err)
	}
	out, err := cli(t, "track", "--json", "--mission", exported, "--log", logs[0])
	var logged dispatch.SortieView
	if check(t, errors.Join(err, json.Unmarshal([]byte(out), &logged))); math.Abs(logged.FlownM/sortie.FlownM-1) > 0.02 {
		t.Errorf("the log has %.0f m flown, the daemon %.0f m", logged.FlownM, sortie.FlownM)
	}
}

func sendGarbage(t *testing.T, endpoint string) {
	conn, err := net.Dial("udp", strings.TrimPrefix(endpoint, "udpin://"))
	check(t, err)
	defer func() { _ = conn.Close() }()
	random := rand.NewChaCha8([32]byte{})
	for size := 1; size < 1500; size += 15 {
		garbage := make([]byte, size)
		_, _ = random.Read(garbage)
		garbage[0] = 0xFD // as a frame begins
		_, err = conn.Write(garbage)
		check(t, err)
	}
}

func TestOperatorSendsApprovesAndSeesItAllAfterARestart(t *testing.T) {
	t.Parallel()
	daemon := serve(t, writeConfig(t, writeGrid(t), downtown, 1, ""))
	daemon.simulate()
	send := func(args ...string) (string, error) {
		return cli(t, append([]string{"incident", "send", "--nats", daemon.NATS}, args...)...)
	}
	if _, err := send("--id", "far", "--lat", "53", "--lon", "5"); err == nil || !strings.Contains(err.Error(), "no road within 200 m") {
		t.Errorf("an incident far from any road: %v", err)
	}
	crash := []string{"--id", "crash\x1b[2J", "--lat", "52", "--lon", "5.005", "--duration", "2h", "--severity", "minor", "--json"}
	if out, err := send(crash...); err != nil || !strings.Contains(out, "incident.opened") {
		t.Fatalf("%s, %v", out, err)
	}
	eventually(t, "a proposal to be approved", func() bool {
		id := daemon.drone(0).Sortie
		_, err := cli(t, "sortie", "approve", id, "--url", daemon.HTTP)
		return id != "" && err == nil || daemon.drone(0).Armed
	})
	eventually(t, "the drone to be watching", func() bool { return daemon.drone(0).State == "watching" })

	daemon.terminate(t)
	daemon = serve(t, daemon.config, daemon.endpointEnv())
	eventually(t, "the drone to be taken up again", func() bool { return daemon.drone(0).State == "watching" })
	if out, err := send(crash...); err != nil || !strings.Contains(out, "incident.repeated") {
		t.Errorf("a repeat after the restart: %s, %v", out, err)
	}
	out, err := cli(t, "incident", "list", "--url", daemon.HTTP)
	if err != nil || !strings.Contains(out, "cli/crash") || !strings.Contains(out, "no road within") || strings.Contains(out, "\x1b") {
		t.Errorf("%q, %v", out, err)
	}
}

func TestAnotherSitesPageCannotCommand(t *testing.T) {
	t.Parallel()
	daemon := serve(t, writeConfig(t, writeGrid(t), downtown, 1, ""))
	for name, spoil := range map[string]func(*http.Request){
		"origin": func(r *http.Request) { r.Header.Set("Origin", "https://elsewhere.example") },
		"host":   func(r *http.Request) { r.Host = "elsewhere.example" },
	} {
		request, err := http.NewRequest(http.MethodPost, daemon.HTTP+"/api/v1/sorties/s1/approve", nil)
		check(t, err)
		spoil(request)
		response, err := http.DefaultClient.Do(request)
		check(t, err)
		if _ = response.Body.Close(); response.StatusCode != http.StatusForbidden {
			t.Errorf("%s: %s", name, response.Status)
		}
	}
}

func TestUnknownKeyStopsStartUp(t *testing.T) {
	p := spawn(t, nil, "serve", "--config", writeConfig(t, "city.osm", downtown, 1, "dispach: auto"))
	if p.Wait() == nil || !strings.Contains(p.stderr.String(), "skypatrol.yaml: unknown key dispach") {
		t.Errorf("it said %q", p.stderr.String())
	}
}

func TestDemoWatchesAnIncidentAndFinishesItsPatrol(t *testing.T) {
	t.Parallel()
	out, err := cli(t, "demo", "--json", "--speed", "50", "--duration", "5m")
	check(t, err)
	var summary demoSummary
	check(t, json.Unmarshal([]byte(out), &summary))
	seen := slices.ContainsFunc(summary.Incidents, func(v dispatch.IncidentView) bool { return v.ObservedS > 0 })
	aloft := slices.ContainsFunc(summary.Sorties, func(v dispatch.SortieView) bool { return v.Ended.IsZero() })
	if !seen || aloft || summary.Patrols[0].State != "done" {
		t.Errorf("%s", out)
	}
}
