package main

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/planner/geo"
)

// TestKilledDaemonLosesNothing takes its rounds from SKYPATROL_KILLS and its seed from SKYPATROL_SEED.
func TestKilledDaemonLosesNothing(t *testing.T) {
	t.Parallel()
	rounds, seed := numberFromEnv(t, "SKYPATROL_KILLS", "3"), numberFromEnv(t, "SKYPATROL_SEED", "1")
	// More drones than open scenes, so that a forgotten sortie would be flown again by a spare one.
	config := writeConfig(t, writeGrid(t), downtown, 4, "dispatch: auto")
	run := &killRun{t: t, daemon: serve(t, config), announced: map[string]bool{}, judge: newSortieJudge()}
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	upTo := func(limit time.Duration) time.Duration { return time.Duration(random.Int64N(int64(limit))) }
	endpoint := run.daemon.endpointEnv()
	run.daemon.simulate()

	feed := dialFeed(t, run.daemon.NATS)
	check(t, feed.send(sceneAt("first", offset(0, 500), "10m")))
	eventually(t, "a drone in the air", func() bool { return run.daemon.aloft() > 0 })
	run.acknowledged = []string{"first"}
	for round := range rounds {
		run.liveAndDie(round, upTo(2*time.Second))
		if random.IntN(4) == 0 { // and once more, as it starts
			starting := spawn(t, []string{endpoint}, "serve", "--json", "--config", config)
			time.Sleep(upTo(300 * time.Millisecond))
			starting.kill()
			run.checkOpenedOnce(starting)
		}
		run.daemon = serve(t, config, endpoint)
		run.checkNoneLost()
		run.checkSorties()
	}

	feed = dialFeed(t, run.daemon.NATS)
	for _, open := range run.openScenes() {
		check(t, feed.send(fmt.Appendf(nil, `{"id": %q, "status": "closed"}`, open.ID)))
	}
	eventually(t, "every drone to land", func() bool {
		run.checkSorties()
		live := slices.ContainsFunc(run.daemon.sorties(), func(s dispatch.SortieView) bool { return s.Ended.IsZero() })
		return !live && run.daemon.aloft() == 0 && len(run.openScenes()) == 0
	})
	run.checkOpenedOnce(run.daemon.process)
	run.checkAllOnPads()
	t.Logf("%d rounds, %d with drones in the air: %d incidents acknowledged, %d sorties flown",
		rounds, run.killsAloft, len(run.acknowledged), len(run.judge.flown))
}

func numberFromEnv(t *testing.T, name, otherwise string) int {
	number, err := strconv.Atoi(cmp.Or(os.Getenv(name), otherwise))
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return number
}

// killRun is what an onlooker knows across the lives of a daemon.
type killRun struct {
	t      *testing.T
	daemon *served
	// JetStream has acknowledged these incidents, and a daemon has said on NATS that it opened those.
	acknowledged []string
	announced    map[string]bool
	judge        *sortieJudge
	killsAloft   int
}

// liveAndDie publishes a scene worth a drone, and a stream of incidents too brief for one, until the kill.
func (r *killRun) liveAndDie(round int, life time.Duration) {
	feed := dialFeed(r.t, r.daemon.NATS)
	opened, err := feed.SubscribeSync("skypatrol.events.incident.opened")
	check(r.t, err)
	id := fmt.Sprintf("brief-%d-0", round)
	payload := sceneAt(id, offset(1500, 1500), "1s")
	if open := r.openScenes(); len(open) < 3 {
		id = fmt.Sprintf("scene-%d", round)
		payload = sceneAt(id, freePlace(open, round), "6m")
	}
	sent := make(chan []string)
	go func() {
		var ids []string
		for feed.send(payload) == nil {
			ids = append(ids, id)
			id = fmt.Sprintf("brief-%d-%d", round, len(ids))
			payload = sceneAt(id, offset(1500, 1500), "1s")
			time.Sleep(20 * time.Millisecond)
		}
		sent <- ids
	}()
	end := time.Now().Add(life)
	for ; time.Until(end) > 200*time.Millisecond; time.Sleep(100 * time.Millisecond) {
		r.checkSorties()
	}
	r.checkSorties()
	r.killsAloft += min(r.daemon.aloft(), 1)
	time.Sleep(time.Until(end))
	heard := drain[dispatch.Event](r.t, opened)
	r.daemon.kill()
	r.acknowledged = append(r.acknowledged, <-sent...)
	logged := r.checkOpenedOnce(r.daemon.process)
	for _, event := range heard {
		if r.announced[event.ID] = true; !logged[event.ID] {
			r.t.Fatalf("the log does not show that %s was opened, so it cannot show a repeat", event.ID)
		}
	}
}

// freePlace returns a crossing that is far enough from every open scene to need a drone of its own.
func freePlace(open []dispatch.IncidentView, turn int) geo.Point {
	places := []geo.Point{offset(500, 0), offset(0, -500), offset(-500, 0), offset(0, 500), offset(-500, -500)}
	for ; ; turn++ {
		place := places[turn%len(places)]
		if !slices.ContainsFunc(open, func(v dispatch.IncidentView) bool { return v.DistanceM(place) < 100 }) {
			return place
		}
	}
}

func (r *killRun) openScenes() []dispatch.IncidentView {
	var list incidentList
	r.daemon.get("/api/v1/incidents?state=open", &list)
	return slices.DeleteFunc(list.Incidents, func(v dispatch.IncidentView) bool { return v.DistanceM(downtown) > 1000 })
}

func (r *killRun) checkNoneLost() {
	eventually(r.t, "every acknowledged incident to be known", func() bool {
		var list incidentList
		r.daemon.get("/api/v1/incidents", &list)
		known := map[string]bool{}
		for _, view := range list.Incidents {
			known[view.ID] = true
		}
		return !slices.ContainsFunc(r.acknowledged, func(id string) bool { return !known[id] })
	})
}

var openedInLog = regexp.MustCompile(`"msg":"city/([\w-]+): [^\n]*"event":"incident.opened"`)

// checkOpenedOnce reads the log, since a daemon takes redeliveries before anybody can have subscribed.
func (r *killRun) checkOpenedOnce(life *process) map[string]bool {
	logged := map[string]bool{}
	for _, match := range openedInLog.FindAllStringSubmatch(life.stderr.String(), -1) {
		if id := match[1]; logged[id] || r.announced[id] {
			r.t.Fatalf("incident %s was opened twice", id)
		}
		logged[match[1]] = true
	}
	return logged
}

func (r *killRun) checkSorties() {
	r.t.Helper()
	check(r.t, r.judge.look(time.Now(), r.daemon.sorties()))
}

func (r *killRun) checkAllOnPads() {
	var list droneList
	eventually(r.t, "every drone to report", func() bool {
		r.daemon.get("/api/v1/drones", &list)
		return !slices.ContainsFunc(list.Drones, func(d dispatch.DroneView) bool { return !d.Linked || d.Seen.IsZero() })
	})
	cfg, err := config.Load(r.daemon.config)
	check(r.t, err)
	for i, drone := range list.Drones {
		pad := cfg.HomePads()[i] // not the daemon's word for it, which follows a drone that was moved
		if drone.Armed || drone.AltM > 1 || drone.DistanceM(pad) > 2 || drone.Control != "daemon" {
			r.t.Errorf("%s is not on its pad and in the daemon's hands: %+v", drone.ID, drone)
		}
	}
}

// aloft counts the drones whose motors run.
func (s *served) aloft() int {
	var list droneList
	s.get("/api/v1/drones", &list)
	return len(slices.DeleteFunc(list.Drones, func(d dispatch.DroneView) bool { return !d.Armed }))
}

// sceneAt returns an incident with no queue, which one drone can watch whole.
func sceneAt(id string, at geo.Point, duration string) []byte {
	return fmt.Appendf(nil, `{"id": %q, "lat": %v, "lon": %v, "severity": "major", "duration": %[4]q, "area": [{"lat": %[2]v, "lon": %[3]v, "until": %[4]q}]}`,
		id, at.Lat, at.Lon, duration)
}

// cityFeed publishes as the source "city", until its server goes.
type cityFeed struct {
	*nats.Conn
	js        jetstream.JetStream
	connected context.Context
}

func dialFeed(t *testing.T, url string) cityFeed {
	t.Helper()
	connected, closed := context.WithCancel(t.Context())
	conn, err := nats.Connect(url, nats.NoReconnect(), nats.Timeout(time.Minute), nats.ClosedHandler(func(*nats.Conn) { closed() }))
	check(t, err)
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	check(t, err)
	return cityFeed{conn, js, connected}
}

// send returns nil once JetStream has acknowledged the incident.
func (f cityFeed) send(payload []byte) error {
	ctx, cancel := context.WithTimeout(f.connected, time.Minute)
	defer cancel()
	_, err := f.js.Publish(ctx, "skypatrol.incidents.city", payload)
	return err
}
