package api_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"skypatrol/control"
	"skypatrol/control/config"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
	"skypatrol/sim"
	"skypatrol/sim/rehearsal"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for giveUp := time.Now().Add(time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(giveUp) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// daemon is a real one, with simulated drones. Each role has a user, whose token is the role's name.
type daemon struct {
	t    *testing.T
	url  string
	spec *openapi3.T
	// served has the operations that have answered 200.
	served map[*openapi3.Operation]bool
}

func start(t *testing.T) *daemon {
	cfg, err := config.Parse([]byte(`{fleet: {turnaround: 5s}, time_scale: 40, network: {file: unused}, nats: {listen: "127.0.0.1:0"}, http: {listen: "127.0.0.1:0"},
mavlink: {endpoints: ["udpin://127.0.0.1:0"]}, depots: [{id: north, lat: 52, lon: 5}], sensors: [{id: gantry, lat: 51.992, lon: 4.992}],
drones: [{id: d1, system_id: 1, model: md4-1000, depot: north}, {id: d2, system_id: 2, model: md4-1000, depot: north}]}`))
	check(t, err)
	cfg.DataDir, cfg.HTTP.Hosts = t.TempDir(), []string{"fleet.example"}
	for _, role := range []string{config.RoleViewer, config.RoleOperator, config.RoleFeed} {
		cfg.HTTP.Users = append(cfg.HTTP.Users, config.User{Name: role + "-desk", Role: role, TokenSHA256: config.HashToken(role)})
	}
	var roads []road.Road
	for a := -0.008; a < 0.009; a += 0.004 {
		avenue, street := road.Road{Class: "primary"}, road.Road{Class: "primary"}
		for b := -0.008; b < 0.009; b += 0.004 {
			avenue.Path, street.Path = append(avenue.Path, geo.Point{Lat: 52 + a, Lon: 5 + b}), append(street.Path, geo.Point{Lat: 52 + b, Lon: 5 + a})
		}
		roads = append(roads, avenue, street)
	}
	network, err := road.New(roads)
	check(t, err)
	fleet, err := sim.NewFleet(sim.Config{Drones: rehearsal.Drones(cfg), Seed: 1})
	check(t, err)
	opened, err := control.Open(t.Context(), cfg, network, zap.NewNop())
	check(t, err)
	addresses := opened.Addresses()
	var running errgroup.Group
	running.Go(func() error { return opened.Run(t.Context()) })
	running.Go(func() error { return sim.Run(t.Context(), fleet, addresses.MAVLink[0], cfg.TimeScale) })
	t.Cleanup(func() { check(t, running.Wait()) })

	d := &daemon{t: t, url: addresses.HTTP, served: map[*openapi3.Operation]bool{}}
	d.spec, err = openapi3.NewLoader().LoadFromData(d.send("", "GET /api/v1/openapi.json", "").body)
	check(t, err)
	check(t, d.spec.Validate(t.Context()))
	for _, schema := range d.spec.Components.Schemas {
		schema.Value.AdditionalProperties.Has = new(false) // so that a field that is not described fails
	}
	return d
}

type answer struct {
	status int
	header http.Header
	body   []byte
}

// send makes a request such as "GET /healthz", with headers as names and values. Of a stream it takes the first state.
func (d *daemon) send(token, line, body string, headers ...string) answer {
	d.t.Helper()
	ctx, cancel := context.WithTimeout(d.t.Context(), time.Minute)
	defer cancel()
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(ctx, method, d.url+path, strings.NewReader(body))
	check(d.t, err)
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	response, err := http.DefaultClient.Do(request)
	check(d.t, err)
	defer func() { _ = response.Body.Close() }()
	got := answer{status: response.StatusCode, header: response.Header}
	if response.Header.Get("Content-Type") == "text/event-stream" {
		got.body = firstState(d.t, response.Body)
	} else {
		got.body, err = io.ReadAll(response.Body)
		check(d.t, err)
	}
	return got
}

// try is send, for a route whose answer must be as described. Its path's parameters are filled from ids.
func (d *daemon) try(token, route, body string, ids ...string) answer {
	d.t.Helper()
	method, path, _ := strings.Cut(route, " ")
	template, _, _ := strings.Cut(path, "?")
	operation := d.spec.Paths.Value(template).GetOperation(method)
	for _, id := range ids {
		before, _, _ := strings.Cut(route, "{")
		_, after, _ := strings.Cut(route, "}")
		route = before + id + after
	}
	got, described := d.send(token, route, body), operation.Responses.Default()
	if got.status == http.StatusOK {
		described, d.served[operation] = operation.Responses.Status(http.StatusOK), true
		if operation.RequestBody != nil {
			d.conforms(route, operation.RequestBody.Value.Content.Get("application/json").Schema, []byte(body))
		}
	}
	content := described.Value.Content.Get(got.header.Get("Content-Type"))
	if content == nil {
		d.t.Fatalf("%s: %s is not described", route, got.header.Get("Content-Type"))
	}
	d.conforms(route, content.Schema, got.body)
	return got
}

func (d *daemon) conforms(what string, schema *openapi3.SchemaRef, text []byte) {
	d.t.Helper()
	if schema == nil {
		return
	}
	var document any
	check(d.t, json.Unmarshal(text, &document))
	if err := schema.Value.VisitJSON(document); err != nil {
		d.t.Errorf("%s: %.600s", what, err)
	}
}

// do is try by an operator, for a route under /api/v1 that must succeed.
func (d *daemon) do(route, body string, ids ...string) []byte {
	d.t.Helper()
	got := d.try("operator", strings.Replace(route, " ", " /api/v1", 1), body, ids...)
	if got.status != http.StatusOK {
		d.t.Fatalf("%s: %d %s", route, got.status, got.body)
	}
	return got.body
}

// first waits for a list to have an item in a state, and returns its id.
func (d *daemon) first(list, state string) string {
	d.t.Helper()
	var document map[string][]struct{ ID string }
	eventually(d.t, list+" "+state, func() bool {
		check(d.t, json.Unmarshal(d.do(fmt.Sprintf("GET /%s?state=%s", list, state), ""), &document))
		return len(document[list]) > 0
	})
	return document[list][0].ID
}
