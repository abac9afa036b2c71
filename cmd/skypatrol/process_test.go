package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"skypatrol/control"
	"skypatrol/control/dispatch"
	"skypatrol/planner/geo"
)

// TestMain lets the test binary stand in for the real one, so that tests can run it as separate processes.
func TestMain(m *testing.M) {
	if os.Getenv("SKYPATROL_TEST_AS_MAIN") != "" {
		signal.Ignore(syscall.SIGHUP) // the kernel sends it to a stopped process whose group is orphaned
		main()
		return
	}
	os.Exit(m.Run())
}

type lockedBuffer struct {
	sync.Mutex
	buffer bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.buffer.Write(p)
}

func (b *lockedBuffer) String() string {
	b.Lock()
	defer b.Unlock()
	return b.buffer.String()
}

type process struct {
	*exec.Cmd
	stdout, stderr lockedBuffer
}

func spawn(t testing.TB, env []string, args ...string) *process {
	t.Helper()
	return spawnBinary(t, os.Args[0], env, args...)
}

func spawnBinary(t testing.TB, binary string, env []string, args ...string) *process {
	t.Helper()
	p := &process{Cmd: exec.Command(binary, args...)}
	p.Env = append(append(os.Environ(), "SKYPATROL_TEST_AS_MAIN=1", "GORACE=atexit_sleep_ms=0"), env...)
	p.Stdout, p.Stderr = &p.stdout, &p.stderr
	check(t, p.Start())
	t.Cleanup(func() {
		p.kill()
		if t.Failed() {
			t.Logf("%v said:\n%s", args, p.stderr.String())
		}
	})
	return p
}

func (p *process) kill() {
	_ = p.Process.Kill()
	_ = p.Wait()
}

func (p *process) terminate(t testing.TB) {
	t.Helper()
	check(t, p.Process.Signal(syscall.SIGTERM))
	check(t, p.Wait())
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventually polls, since real processes have no virtual clock.
func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for giveUp := time.Now().Add(4 * time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(giveUp) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// drain decodes what a subscription has received so far.
func drain[T any](t *testing.T, subscription *nats.Subscription) []T {
	waiting, _, err := subscription.Pending()
	check(t, err)
	values := make([]T, waiting)
	for i := range values {
		message, err := subscription.NextMsg(time.Minute)
		check(t, err)
		check(t, json.Unmarshal(message.Data, &values[i]))
	}
	return values
}

var downtown = geo.Point{Lat: 52, Lon: 5}

func offset(eastM, northM float64) geo.Point {
	return downtown.Add(geo.Vec{EastM: eastM, NorthM: northM})
}

// writeGrid writes a map with a street every 250 m, out to 1,500 m from downtown.
func writeGrid(t testing.TB) string { return writeGridAt(t, downtown) }

func writeGridAt(t testing.TB, centre geo.Point) string {
	t.Helper()
	offset := func(eastM, northM float64) geo.Point { return centre.Add(geo.Vec{EastM: eastM, NorthM: northM}) }
	var lines [][][2]float64
	for a := -1500.0; a <= 1500; a += 250 {
		var avenue, street [][2]float64
		for b := -1500.0; b <= 1500; b += 250 {
			avenue = append(avenue, [2]float64{offset(a, b).Lon, offset(a, b).Lat})
			street = append(street, [2]float64{offset(b, a).Lon, offset(b, a).Lat})
		}
		lines = append(lines, avenue, street)
	}
	text, err := json.Marshal(map[string]any{"type": "MultiLineString", "coordinates": lines})
	check(t, err)
	path := filepath.Join(t.TempDir(), "grid.geojson")
	check(t, os.WriteFile(path, text, 0o600))
	return path
}

// writeConfig writes a config on free ports, at 30 times real speed.
func writeConfig(t testing.TB, network string, depot geo.Point, drones int, more string) string {
	t.Helper()
	text := fmt.Sprintf(`time_scale: 30
network: {file: %q}
nats: {listen: "127.0.0.1:0"}
http: {listen: "127.0.0.1:0"}
mavlink: {endpoints: ["udpin://127.0.0.1:0"]}
depots: [{id: north, lat: %v, lon: %v}]
%s
drones:
`, network, depot.Lat, depot.Lon, more)
	for i := 1; i <= drones; i++ {
		text += fmt.Sprintf("  - {id: d%d, system_id: %d, model: md4-1000, depot: north}\n", i, i)
	}
	path := filepath.Join(t.TempDir(), "skypatrol.yaml")
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// served is a daemon in a process of its own.
type served struct {
	*process
	control.Addresses
	t      testing.TB
	config string
}

func serve(t testing.TB, config string, env ...string) *served {
	t.Helper()
	return serveBinary(t, os.Args[0], config, env...)
}

func serveBinary(t testing.TB, binary, config string, env ...string) *served {
	t.Helper()
	s := &served{process: spawnBinary(t, binary, env, "serve", "--json", "--config", config), t: t, config: config}
	eventually(t, "the daemon to be healthy", func() bool {
		if strings.Contains(s.stderr.String(), "skypatrol: ") {
			t.Fatal("the daemon did not start")
		}
		return json.Unmarshal([]byte(s.stdout.String()), &s.Addresses) == nil && s.get("/healthz", new(any)) == http.StatusOK
	})
	return s
}

func (s *served) endpointEnv() string { return "SKYPATROL_MAVLINK_ENDPOINTS=" + s.MAVLink[0] }

func (s *served) simulate(args ...string) *process {
	return spawn(s.t, []string{s.endpointEnv()}, append([]string{"sim", "--config", s.config}, args...)...)
}

func (s *served) get(path string, into any) int {
	s.t.Helper()
	response, err := http.Get(s.HTTP + path)
	check(s.t, err)
	defer func() { _ = response.Body.Close() }()
	check(s.t, json.NewDecoder(response.Body).Decode(into))
	return response.StatusCode
}

func (s *served) drone(i int) dispatch.DroneView {
	var list droneList
	s.get("/api/v1/drones", &list)
	return list.Drones[i]
}

func (s *served) sorties() []dispatch.SortieView {
	var list sortieList
	s.get("/api/v1/sorties", &list)
	return list.Sorties
}

func (s *served) sortie(id string) dispatch.SortieView {
	sorties := s.sorties()
	return sorties[slices.IndexFunc(sorties, func(v dispatch.SortieView) bool { return v.ID == id })]
}

func (s *served) incident(id string) dispatch.IncidentView {
	var list incidentList
	s.get("/api/v1/incidents", &list)
	for _, view := range list.Incidents {
		if view.ID == id {
			return view
		}
	}
	return dispatch.IncidentView{}
}

// cli runs a command in this process and returns what it printed.
func cli(t testing.TB, args ...string) (string, error) {
	var out bytes.Buffer
	root := newRootCommand()
	root.SetArgs(args)
	root.SetOut(&out)
	root.SetErr(&bytes.Buffer{})
	err := root.ExecuteContext(t.Context())
	return out.String(), err
}

// sharedFile returns the path of a file of the outside test data, or skips the test.
func sharedFile(t testing.TB, name string) string {
	t.Helper()
	folder := os.Getenv("SKYPATROL_DATA")
	if folder == "" {
		folder = "../../../shared/data"
	}
	path, err := filepath.Abs(filepath.Join(folder, name))
	check(t, err)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("no outside data (set SKYPATROL_DATA): %v", err)
	}
	return path
}
