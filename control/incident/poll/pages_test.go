package poll

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"skypatrol/control/config"
)

const secret = "s3cret-token"

// events returns an Open511 page with one event for each letter of ids.
func events(ids string, offset int, next string) string {
	var list []string
	for _, id := range ids {
		list = append(list, fmt.Sprintf(`{"id":"%c","geography":{"type":"Point","coordinates":[11,48]}}`, id))
	}
	return fmt.Sprintf(`{"events":[%s],"pagination":{"offset":%d,"next_url":%q}}`, strings.Join(list, ","), offset, next)
}

func serve(t *testing.T, path string, handler func(w http.ResponseWriter, r *http.Request, offset int)) *source {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handler(w, r, queryNumber(r.URL, "offset")) }))
	t.Cleanup(server.Close)
	s, err := newSource(config.Feed{Source: "city", URL: server.URL + path, Headers: []string{"X-Key: " + secret}}, server.Client())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func expect(t *testing.T, s *source, ids string, complete bool, cause string) {
	t.Helper()
	batch, err := s.poll(t.Context())
	if strings.Join(batch.Listed, "") != ids || batch.Complete != complete || (err == nil) != (cause == "") || !strings.Contains(fmt.Sprint(err), cause) {
		t.Fatalf("got %q, complete %v, %v; want %q, %v, %q", batch.Listed, batch.Complete, err, ids, complete, cause)
	}
	if strings.Contains(fmt.Sprint(err), secret) {
		t.Fatalf("the error gives away the key: %v", err)
	}
}

func TestPages(t *testing.T) {
	first := events("ab", 0, "?offset=2")
	for name, c := range map[string]struct {
		query    string
		byOffset map[int]string
		ids      string
		complete bool
		cause    string
	}{
		"links":          {"", map[int]string{0: first, 2: events("bc", 2, "")}, "abc", true, ""},
		"offsets":        {"&limit=2", map[int]string{0: events("ab", 0, ""), 2: events("cd", 2, ""), 4: events("", 4, "")}, "abcd", true, ""},
		"from the midst": {"&offset=2", map[int]string{2: events("c", 2, "")}, "c", false, ""},
		"page missing":   {"", map[int]string{0: first}, "ab", false, "page 2: the server answered 404"},
		"page cut short": {"", map[int]string{0: first, 2: `{"events":[`}, "ab", false, "page 2: not JSON"},
		"loop":           {"", map[int]string{0: first, 2: events("c", 2, "?offset=2")}, "abc", false, "already read"},
		"offset ignored": {"&limit=1", map[int]string{0: events("a", 0, ""), 1: events("a", 0, "")}, "a", false, "repeats"},
		"echoed key":     {"", map[int]string{0: `{"error":"` + secret + ` has expired"}`}, "", false, "*** has expired"},
		"datex":          {"", map[int]string{0: `<d2LogicalModel><payloadPublication type="SituationPublication"/></d2LogicalModel>`}, "", true, ""},
		"keep-alive":     {"", map[int]string{0: `<d2LogicalModel><exchange/></d2LogicalModel>`}, "", false, ""},
		"plain array":    {"", map[int]string{0: `[]`}, "", false, ""},
	} {
		t.Run(name, func(t *testing.T) {
			s := serve(t, "/?key="+secret+c.query, func(w http.ResponseWriter, r *http.Request, offset int) {
				if c.byOffset[offset] == "" || r.URL.Query().Get("key") != secret || r.Header.Get("X-Key") != secret {
					w.WriteHeader(http.StatusNotFound)
				}
				fmt.Fprint(w, c.byOffset[offset])
			})
			expect(t, s, c.ids, c.complete, c.cause)
		})
	}
}

func TestEndlessPages(t *testing.T) {
	expect(t, serve(t, "/", func(w http.ResponseWriter, _ *http.Request, offset int) {
		fmt.Fprint(w, events("", offset, "?offset="+strconv.Itoa(offset+1)))
	}), "", false, "limit of 200 pages")
}

func TestEachPageIsConditional(t *testing.T) {
	for validator, condition := range map[string]string{"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"} {
		var unchanged atomic.Int32
		s := serve(t, "/", func(w http.ResponseWriter, r *http.Request, offset int) {
			w.Header().Set(validator, "version 1")
			switch {
			case offset > 0:
				fmt.Fprint(w, events("bc"[:1+unchanged.Load()], 1, ""))
			case r.Header.Get(condition) == "version 1":
				unchanged.Add(1)
				w.WriteHeader(http.StatusNotModified)
			default:
				fmt.Fprint(w, events("a", 0, "?offset=1"))
			}
		})
		expect(t, s, "ab", true, "")
		expect(t, s, "abc", true, "")
	}
}

func TestEntryThatShiftsBetweenPagesStaysListed(t *testing.T) {
	var requests atomic.Int32
	s := serve(t, "/?limit=3", func(w http.ResponseWriter, _ *http.Request, offset int) {
		open := "abcde"
		if requests.Add(1) > 3 {
			open = "bcde" // Between the second poll's pages, d moves to the first.
		}
		fmt.Fprint(w, events(open[offset:min(offset+3, len(open))], offset, ""))
	})
	expect(t, s, "abcde", true, "")
	expect(t, s, "abcde", true, "")
	expect(t, s, "bcde", true, "")
}

func TestCredentialsStayAtHome(t *testing.T) {
	other := serve(t, "/", func(w http.ResponseWriter, r *http.Request, _ int) {
		if r.URL.Path != "/" || strings.Contains(fmt.Sprint(r.Header, r.URL), secret) {
			t.Errorf("the other server got %v with %v", r.URL, r.Header)
		}
		fmt.Fprint(w, events("a", 0, ""))
	})
	expect(t, serve(t, "/?key="+secret, func(w http.ResponseWriter, r *http.Request, _ int) {
		http.Redirect(w, r, other.url.String(), http.StatusFound)
	}), "a", true, "")
	expect(t, serve(t, "/", func(w http.ResponseWriter, _ *http.Request, _ int) {
		fmt.Fprint(w, events("a", 0, other.url.String()+"next"))
	}), "a", false, "another host")
	expect(t, serve(t, "/"+secret, func(http.ResponseWriter, *http.Request, int) { panic(http.ErrAbortHandler) }), "", false, "EOF")
}

func TestBadSettings(t *testing.T) {
	if slices.ContainsFunc([]config.Feed{{URL: "ftp://" + secret}, {URL: "http://127.0.0.1", Headers: []string{secret}}}, func(settings config.Feed) bool {
		_, err := newSource(settings, http.DefaultClient)
		return err == nil || strings.Contains(err.Error(), secret)
	}) {
		t.Error("bad settings were taken, or quoted")
	}
}
