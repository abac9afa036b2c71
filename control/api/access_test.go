package api_test

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"skypatrol/control/dispatch"
)

func TestEachRoleReachesOnlyItsRoutesAndRefusalsAreAudited(t *testing.T) {
	t.Parallel()
	d := start(t)
	public := []string{"/healthz", "/api/v1/openapi.json", "/api/v1/session", "/api/v1/session/end"}
	for path, item := range d.spec.Paths.Map() {
		for method := range item.Operations() {
			route := method + " " + path
			for token, may := range map[string]bool{
				"":       false,
				"viewer": method == http.MethodGet,
				"feed":   route == "POST /api/v1/incidents" || route == "GET /api/v1/me",
			} {
				status := d.try(token, route, "", slices.Repeat([]string{"hold"}, strings.Count(path, "{"))...).status
				if refused := status == http.StatusUnauthorized || status == http.StatusForbidden; refused == (may || slices.Contains(public, path)) {
					t.Errorf("%s as %q: %d", route, token, status)
				}
			}
		}
	}
	var log struct{ Audit []dispatch.AuditEntry }
	check(t, json.Unmarshal(d.do("GET /audit?state=refused", ""), &log))
	if !slices.ContainsFunc(log.Audit, func(e dispatch.AuditEntry) bool {
		return e.User == "viewer-desk" && e.Action == "fleet/hold" && e.Remote == "127.0.0.1" && strings.Contains(e.Outcome, "may not")
	}) {
		t.Errorf("%+v", log)
	}
}

func TestRefusalsHaveTheirStatusAndAreJSON(t *testing.T) {
	t.Parallel()
	d := start(t)
	for _, c := range []struct {
		line, body string
		headers    []string
		want       int
	}{
		{"GET /api/v1/drones", "", []string{"Host", "FLEET.example:8443", "Origin", "https://fleet.example:8443"}, 200},
		{"GET /api/v1/drones", "", []string{"Host", "elsewhere.example"}, 403},
		{"GET /api/v1/live", "", []string{"Origin", "https://elsewhere.example"}, 403},
		{"GET /api/v1/drones", "", []string{"Sec-Fetch-Site", "same-site"}, 403},
		{"POST /api/v1/fleet/land", "", []string{"Origin", "null"}, 403},
		{"POST /api/v1/fleet/land", "", []string{"Origin", "http://127.0.0.1:1"}, 403},
		{"GET /api/v1/fleet/land", "", nil, 405},
		{"GET /api/v2/drones", "", nil, 404},
		{"GET /api/v1/sorties/s9/report", "", nil, 404},
		{"GET /api/v1/report?format=pdf", "", nil, 400},
		{"GET /api/v1/report?from=noon", "", nil, 400},
		{"GET /api/v1/report?from=9000-01-01T00:00:00Z", "", nil, 400},
		{"GET /api/v1/drones?limit=0", "", nil, 400},
		{"GET /api/v1/drones?cursor=gone", "", nil, 400},
		{"POST /api/v1/incidents/close", "{", nil, 400},
		{"POST /api/v1/incidents/prioritise", `{"severity": "dire"}`, nil, 400},
		{"POST /api/v1/patrols/preview", `{"method": "guess"}`, nil, 400},
		{"POST /api/v1/session", strings.Repeat(" ", 5000), nil, 413},
	} {
		var failure struct{ Error string }
		got := d.send("operator", c.line, c.body, c.headers...)
		if err := json.Unmarshal(got.body, &failure); err != nil || got.status != c.want || (failure.Error == "") != (c.want == 200) {
			t.Errorf("%s %v: %d %s", c.line, c.headers, got.status, got.body)
		}
	}
	etag := d.send("viewer", "GET /api/v1/roads", "").header.Get("ETag")
	if got := d.send("viewer", "GET /api/v1/roads", "", "If-None-Match", etag); got.status != http.StatusNotModified {
		t.Errorf("roads that the browser has: %d", got.status)
	}
}

func TestCookieSignsInAndGuessingIsCutOff(t *testing.T) {
	t.Parallel()
	d := start(t)
	cookie, err := http.ParseSetCookie(d.send("", "POST /api/v1/session", `{"token": "viewer"}`).header.Get("Set-Cookie"))
	if check(t, err); !cookie.HttpOnly || cookie.SameSite != http.SameSiteStrictMode {
		t.Errorf("%+v", cookie)
	}
	if got := d.send("", "GET /api/v1/me", "", "Cookie", cookie.Name+"="+cookie.Value); !strings.Contains(string(got.body), "viewer-desk") {
		t.Errorf("%s", got.body)
	}
	if got := d.send("", "GET /api/v1/me", "", "Cookie", cookie.Name+"=withdrawn"); !strings.Contains(got.header.Get("Set-Cookie"), "Max-Age=0") {
		t.Errorf("a withdrawn token's cookie is kept: %v", got.header)
	}
	var statuses []int
	for range 20 {
		statuses = append(statuses, d.send("wrong", "GET /api/v1/me", "").status)
	}
	if statuses[0] != http.StatusUnauthorized || !slices.Contains(statuses, http.StatusTooManyRequests) {
		t.Error(statuses)
	}
}
