package main

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"skypatrol/control/dispatch"
	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

const clusterToken = "the cluster's secret"

// The test binary stands in for nats-server too, given the path of its config.
func init() {
	path := os.Getenv("SKYPATROL_TEST_AS_NATS")
	if path == "" {
		return
	}
	options, err := server.ProcessConfigFile(path)
	if err != nil {
		panic(err)
	}
	node, err := server.NewServer(options)
	if err != nil {
		panic(err)
	}
	node.ConfigureLogger()
	node.Start()
	node.WaitForShutdown()
	os.Exit(0)
}

// startCluster returns three servers by name, and their URLs. It does not wait for them: the daemons must.
func startCluster(t *testing.T) (nodes map[string]*process, urls string) {
	var listeners []net.Listener
	var at []string
	for range 6 {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		check(t, err)
		listeners, at = append(listeners, listener), append(at, listener.Addr().String())
	}
	nodes = map[string]*process{}
	for i := range 3 {
		name, folder := fmt.Sprint("n", i), t.TempDir()
		check(t, os.WriteFile(folder+"/nats.conf", fmt.Appendf(nil, `server_name: %s
listen: %q
authorization {token: %q}
jetstream {store_dir: %q}
cluster {name: test, listen: %q, routes: ["nats://%s", "nats://%s"]}
`, name, at[i], clusterToken, folder, at[3+i], at[3+(i+1)%3], at[3+(i+2)%3]), 0o600))
		check(t, listeners[i].Close())
		check(t, listeners[3+i].Close())
		nodes[name] = spawn(t, []string{"SKYPATROL_TEST_AS_NATS=" + folder + "/nats.conf"})
	}
	return nodes, "nats://" + strings.Join(at[:3], ",nats://")
}

// spell is an unbroken run of datagrams from one address. A daemon has a new address in each term.
type spell struct {
	from             netip.AddrPort
	began, ended     time.Time
	firstCommandedAt map[uint8]time.Time
}

// router copies what the drones send to every daemon, passes on what any daemon sends, and notes who
// that was. All daemons send to its one socket, so the order is the one in which the drones hear them.
type router struct {
	air, ground *net.UDPConn

	mu              sync.Mutex
	drones, daemons map[netip.AddrPort]bool
	spells          []spell
	sentAt          []time.Time
}

func startRouter(t *testing.T) *router {
	r := &router{drones: map[netip.AddrPort]bool{}, daemons: map[netip.AddrPort]bool{}}
	var workers sync.WaitGroup
	t.Cleanup(workers.Wait)
	for _, conn := range []**net.UDPConn{&r.air, &r.ground} {
		var err error
		*conn, err = net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		check(t, err)
		t.Cleanup(func() { _ = (*conn).Close() })
	}
	workers.Go(func() { r.pass(r.air, r.drones, r.ground, r.daemons) })
	workers.Go(func() { r.pass(r.ground, r.daemons, r.air, r.drones) })
	return r
}

func (r *router) pass(in *net.UDPConn, senders map[netip.AddrPort]bool, out *net.UDPConn, receivers map[netip.AddrPort]bool) {
	for buffer := make([]byte, 64<<10); ; {
		size, from, err := in.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		r.mu.Lock()
		if senders[from] = true; in == r.ground {
			r.note(from, buffer[:size])
		}
		for to := range receivers {
			_, _ = out.WriteToUDPAddrPort(buffer[:size], to) // it may be dead
		}
		r.mu.Unlock()
	}
}

func (r *router) note(from netip.AddrPort, datagram []byte) {
	if len(r.spells) == 0 || r.spells[len(r.spells)-1].from != from {
		r.spells = append(r.spells, spell{from: from, began: time.Now(), firstCommandedAt: map[uint8]time.Time{}})
	}
	last := &r.spells[len(r.spells)-1]
	last.ended = time.Now()
	r.sentAt = append(r.sentAt, last.ended)
	for _, frame := range new(mavlink.Decoder).Decode(datagram) {
		if command, ok := frame.Message.(*msg.CommandLong); ok && last.firstCommandedAt[command.TargetSystem].IsZero() {
			last.firstCommandedAt[command.TargetSystem] = last.ended
		}
	}
}

// commandedAnew returns when a term that began after a moment had sent a command to each drone.
func (r *router) commandedAnew(after time.Time) (at time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range r.spells {
		if first, second := s.firstCommandedAt[1], s.firstCommandedAt[2]; s.began.After(after) && !first.IsZero() && !second.IsZero() {
			return slices.MaxFunc([]time.Time{first, second}, time.Time.Compare)
		}
	}
	return at
}

func (r *router) longestSilence(since time.Time) (longest time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, at := range r.sentAt {
		if at.After(since) {
			longest, since = max(longest, at.Sub(since)), at
		}
	}
	return max(longest, time.Since(since))
}

func (r *router) checkOneAtATime(t *testing.T) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for i, s := range r.spells {
		if slices.ContainsFunc(r.spells[:i], func(earlier spell) bool { return earlier.from == s.from }) {
			t.Fatalf("%s sent again at %v, after %s had taken over", s.from, s.began, r.spells[i-1].from)
		}
	}
}

// pair is two daemons for one fleet of two drones, with a cluster and a router.
type pair struct {
	t               *testing.T
	config, urls    string
	router          *router
	nodes           map[string]*process
	leader, standby *served
	sorties         []string
}

func (p *pair) startDaemon() *served {
	return startStandby(p.t, p.config, "SKYPATROL_NATS_URL="+p.urls, "SKYPATROL_NATS_REPLICAS=3", "SKYPATROL_NATS_TOKEN="+clusterToken,
		"SKYPATROL_TIME_SCALE=1", "SKYPATROL_MAVLINK_ENDPOINTS=udpout://"+p.router.ground.LocalAddr().String())
}

// startStandby is serve for a daemon that may never be healthy.
func startStandby(t *testing.T, config string, env ...string) *served {
	env = append([]string{"SKYPATROL_NATS_STANDBY=true", "SKYPATROL_DATA_DIR=" + t.TempDir()}, env...)
	s := &served{t: t, config: config, process: spawn(t, env, "serve", "--json", "--config", config)}
	t.Cleanup(func() {
		if s.kill(); t.Failed() {
			t.Logf("the daemon at %s ended with %v", s.HTTP, s.ProcessState)
		}
	})
	eventually(t, "a daemon to start", func() bool {
		if strings.Contains(s.stderr.String(), "skypatrol: ") {
			t.Fatal("the daemon did not start")
		}
		return json.Unmarshal([]byte(s.stdout.String()), &s.Addresses) == nil
	})
	return s
}

func (s *served) standsBy() bool {
	var health, answer struct{ Error string }
	return s.get("/healthz", &health) == http.StatusServiceUnavailable && strings.HasSuffix(health.Error, "has the lease") &&
		s.get("/api/v1/drones", &answer) == http.StatusServiceUnavailable && strings.HasPrefix(answer.Error, "this daemon is a standby")
}

// flying returns the sorties of the drones that a daemon hears and knows to be on them.
func (s *served) flying() (sorties []string) {
	var list droneList
	s.get("/api/v1/drones", &list)
	for _, drone := range list.Drones {
		if drone.Linked && drone.Armed && drone.Sortie != "" {
			sorties = append(sorties, drone.Sortie)
		}
	}
	return sorties
}

// settle finds out which daemon leads, since either may after an election or a stall of the machine.
func (p *pair) settle() {
	eventually(p.t, "a leader and a standby", func() bool {
		p.leader, p.standby = p.standby, p.leader
		return p.leader.get("/healthz", new(any)) == http.StatusOK && p.standby.standsBy()
	})
}

// takesOver does a harm, and waits for the standby to command both drones on the sorties that they had.
func (p *pair) takesOver(what string, within time.Duration, harm func()) {
	harm()
	harmedAt := time.Now()
	eventually(p.t, "a takeover after "+what, func() bool { return !p.router.commandedAnew(harmedAt).IsZero() })
	eventually(p.t, "the drones to be adopted", func() bool { return slices.Equal(p.standby.flying(), p.sorties) })
	p.report(what, p.router.commandedAnew(harmedAt).Sub(harmedAt), within)
}

func (p *pair) report(what string, took, within time.Duration) {
	p.t.Logf("%s: %v", what, took.Round(10*time.Millisecond))
	if os.Getenv("SKYPATROL_LONG") != "" && took > within {
		p.t.Errorf("%s: more than %v", what, within)
	}
}

func (p *pair) send(id string, eastM float64) {
	at := offset(eastM, 1000)
	eventually(p.t, "an incident to be answered", func() bool {
		return spawn(p.t, []string{"SKYPATROL_NATS_TOKEN=" + clusterToken}, "incident", "send", "--nats", p.urls, "--id", id, "--severity", "major",
			"--duration", "2h", "--lat", fmt.Sprint(at.Lat), "--lon", fmt.Sprint(at.Lon)).Wait() == nil
	})
}

// killLeaseServer kills the server whose death hurts most, the one that leads the lease's stream, and waits for steady renewals.
func (p *pair) killLeaseServer() {
	conn, err := nats.Connect(p.urls, nats.Token(clusterToken), nats.ReconnectWait(100*time.Millisecond))
	check(p.t, err)
	defer conn.Close()
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(time.Second))
	check(p.t, err)
	await := func(what string, holds func(*jetstream.StreamInfo) bool) (info *jetstream.StreamInfo) {
		eventually(p.t, what, func() bool {
			stream, err := js.Stream(p.t.Context(), "KV_SKYPATROL_LEASES")
			if err == nil {
				info = stream.CachedInfo()
			}
			return err == nil && info.Cluster.Leader != "" && holds(info)
		})
		return info
	}
	before := await("the lease to be on three servers", func(info *jetstream.StreamInfo) bool { return len(info.Cluster.Replicas) == 2 })
	p.nodes[before.Cluster.Leader].kill()
	elected := await("an election", func(info *jetstream.StreamInfo) bool { return info.Cluster.Leader != before.Cluster.Leader })
	await("renewals", func(info *jetstream.StreamInfo) bool { return info.State.LastSeq >= elected.State.LastSeq+4 })
}

func TestFailoverNeverHasTwoDaemonsInCommand(t *testing.T) {
	t.Parallel()
	p := &pair{t: t, router: startRouter(t), config: writeConfig(t, writeGrid(t), downtown, 2, "dispatch: auto")}
	p.nodes, p.urls = startCluster(t)
	spawn(t, []string{"SKYPATROL_TIME_SCALE=1", "SKYPATROL_MAVLINK_ENDPOINTS=udpin://" + p.router.air.LocalAddr().String()}, "sim", "--config", p.config)
	p.leader, p.standby = p.startDaemon(), p.startDaemon()
	p.send("west", -1000)
	p.send("east", 1000)
	eventually(t, "both drones to fly", func() bool {
		p.settle()
		p.sorties = p.leader.flying()
		return len(p.sorties) == 2
	})

	p.takesOver("leader killed", 10*time.Second, p.leader.kill)
	p.leader = p.startDaemon()
	p.settle()

	p.takesOver("leader frozen", 10*time.Second, func() { check(t, p.leader.Process.Signal(syscall.SIGSTOP)) })
	check(t, p.leader.Process.Signal(syscall.SIGCONT))
	p.settle()

	killedAt := time.Now()
	p.killLeaseServer()
	p.send("north", 0)
	eventually(t, "a command to be stored again", func() bool {
		p.settle()
		_, err := cli(t, "drone", "hold", "d1", "--url", p.leader.HTTP)
		return err == nil
	})
	p.report("NATS server killed, longest silence", p.router.longestSilence(killedAt), 10*time.Second)

	stoppedAt := time.Now()
	p.leader.terminate(t)
	eventually(t, "a handover", func() bool { return !p.router.commandedAnew(stoppedAt).IsZero() })
	p.report("leader stopped", p.router.commandedAnew(stoppedAt).Sub(stoppedAt), 5*time.Second)
	eventually(t, "the last leader to know every incident and both flights", func() bool {
		unknown := slices.ContainsFunc([]string{"west", "east", "north"}, func(id string) bool { return p.standby.incident(id).ID == "" })
		return !unknown && slices.Equal(p.standby.flying(), p.sorties)
	})
	p.router.checkOneAtATime(t)
	if flown := slices.DeleteFunc(p.standby.sorties(), func(s dispatch.SortieView) bool { return s.State == "cancelled" }); len(flown) != 2 {
		t.Errorf("sorties: %+v", flown)
	}
	if strings.Contains(p.leader.stderr.String()+p.leader.stdout.String(), clusterToken) {
		t.Error("the token is in the log")
	}
}

func TestStandbyOnTheSamePortWaitsForAFrozenLeaderToLetGo(t *testing.T) {
	t.Parallel()
	host, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, JetStream: true, StoreDir: t.TempDir()})
	check(t, err)
	host.Start()
	t.Cleanup(func() { host.Shutdown(); host.WaitForShutdown() })
	eventually(t, "NATS", func() bool { return host.ReadyForConnections(time.Second) })
	port, err := net.ListenPacket("udp", "127.0.0.1:0")
	check(t, err)
	check(t, port.Close())
	config := writeConfig(t, writeGrid(t), downtown, 1, "")
	env := []string{"SKYPATROL_NATS_URL=" + host.ClientURL(), "SKYPATROL_MAVLINK_ENDPOINTS=udpin://" + port.LocalAddr().String()}
	p := &pair{t: t, leader: startStandby(t, config, env...), standby: startStandby(t, config, env...)}
	p.settle()
	check(t, p.leader.Process.Signal(syscall.SIGSTOP))
	eventually(t, "the standby to say what stops it", func() bool {
		var health struct{ Error string }
		return p.standby.get("/healthz", &health) == http.StatusServiceUnavailable && strings.Contains(health.Error, "address already in use")
	})
	p.leader.kill()
	eventually(t, "the standby to lead", func() bool { return p.standby.get("/healthz", new(any)) == http.StatusOK })
}
