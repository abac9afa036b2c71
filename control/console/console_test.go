package console

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/fstest"
)

func TestHandler(t *testing.T) {
	notice, err := web.ReadFile("web/unbuilt.html")
	if err != nil {
		t.Fatal(err)
	}
	unbuilt := fstest.MapFS{"web/unbuilt.html": {Data: notice}}
	built := fstest.MapFS{
		"web/unbuilt.html":      {Data: notice},
		"web/bundle/index.html": {Data: []byte("the page")},
		"web/bundle/console.js": {Data: []byte("the script")},
	}
	for _, c := range []struct {
		files  fstest.MapFS
		path   string
		status int
		says   string
	}{
		{built, "/", http.StatusOK, "the page"},
		{built, "/console.js", http.StatusOK, "the script"},
		{built, "/missing.js", http.StatusNotFound, "not found"},
		{built, "/../unbuilt.html", http.StatusNotFound, "not found"},
		{unbuilt, "/", http.StatusOK, "make build"},
		{unbuilt, "/console.js", http.StatusNotFound, "not found"},
	} {
		answer := httptest.NewRecorder()
		handler(c.files, "").ServeHTTP(answer, httptest.NewRequest(http.MethodGet, c.path, nil))
		if answer.Code != c.status || !strings.Contains(answer.Body.String(), c.says) {
			t.Errorf("%s: got %d %q, want %d and %q", c.path, answer.Code, answer.Body, c.status, c.says)
		}
		if policy := answer.Header().Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'self';") {
			t.Errorf("%s: the policy is %q", c.path, policy)
		}
	}
}

func TestPolicyAdmitsOnlyTheTileHost(t *testing.T) {
	for tiles, want := range map[string]string{
		"": "connect-src 'self';",
		"https://tiles.example:8443/{z}/{x}/{y}.png?key=k": "connect-src 'self' https://tiles.example:8443;",
		"https://tiles.example;script-src/{z}/{x}/{y}.png": "connect-src 'self';",
	} {
		if policy := contentSecurityPolicy(tiles); !strings.Contains(policy, want) {
			t.Errorf("with tiles at %q the policy is %q, without %q", tiles, policy, want)
		}
	}
}
