package poll

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/incident/feed"
	"skypatrol/control/textfile"
)

const (
	requestTimeout = time.Minute
	maxRedirects   = 5
	// minSecretBytes keeps values such as "json" and "50" readable in errors.
	minSecretBytes = 6
)

// source is a feed's address, and what its last good poll found.
type source struct {
	name    string
	url     *url.URL
	headers http.Header
	client  http.Client
	pages   map[string]page
	listed  []string
}

// page is one response, kept in case the server says that it has not changed.
type page struct {
	feed.Batch
	// from is where it came from, after redirects.
	from               *url.URL
	etag, lastModified string
	sizeBytes          int
}

type statusError struct {
	code       int
	retryAfter time.Duration
}

func (e *statusError) Error() string {
	return strings.TrimSpace(fmt.Sprintf("the server answered %d %s", e.code, http.StatusText(e.code)))
}

func newSource(settings config.Feed, client *http.Client) (*source, error) {
	address, err := url.Parse(settings.URL)
	if err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https" {
		return nil, errors.New("url: must be an http:// or https:// address")
	}
	s := &source{name: settings.Source, url: address, headers: http.Header{}, client: *client}
	for i, line := range settings.Headers {
		name, value, found := strings.Cut(line, ":")
		if name = strings.TrimSpace(name); !found || name == "" || strings.ContainsAny(name, " \t") {
			return nil, fmt.Errorf(`headers[%d]: must be like "Name: value"`, i)
		}
		s.headers.Add(name, strings.TrimSpace(value))
	}
	s.client.CheckRedirect = s.checkRedirect
	return s, nil
}

func sameOrigin(a, b *url.URL) bool {
	port := func(u *url.URL) string {
		return cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
	}
	return a.Scheme == b.Scheme && strings.EqualFold(a.Hostname(), b.Hostname()) && port(a) == port(b)
}

// checkRedirect keeps credentials at home. net/http would pass on custom headers, and the URL's query as the referrer.
func (s *source) checkRedirect(request *http.Request, via []*http.Request) error {
	if len(via) > maxRedirects {
		return fmt.Errorf("more than %d redirects", maxRedirects)
	}
	if via[len(via)-1].URL.Scheme == "https" && request.URL.Scheme != "https" {
		return errors.New("redirected from https to http")
	}
	request.Header.Del("Referer")
	if !sameOrigin(request.URL, s.url) {
		request.Header.Del("Authorization")
		for name := range s.headers {
			request.Header.Del(name)
		}
	}
	return nil
}

func (s *source) fetch(ctx context.Context, at *url.URL, limitBytes int) (page, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, at.String(), nil)
	if err != nil {
		return page{}, s.redact(err)
	}
	request.Header = s.headers.Clone()
	held := s.pages[at.String()]
	for name, value := range map[string]string{"User-Agent": "skypatrol", "If-None-Match": held.etag, "If-Modified-Since": held.lastModified} {
		if value != "" && request.Header.Get(name) == "" {
			request.Header.Set(name, value)
		}
	}
	response, err := s.client.Do(request)
	if err != nil {
		return page{}, s.redact(err)
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode == http.StatusNotModified && held.etag+held.lastModified != "" {
		return held, nil
	}
	if response.StatusCode != http.StatusOK {
		return page{}, &statusError{response.StatusCode, retryAfter(response.Header, time.Now())}
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, int64(max(limitBytes, 0))+1))
	if err != nil {
		return page{}, s.redact(fmt.Errorf("reading the answer: %w", err))
	}
	if len(body) > limitBytes {
		return page{}, fmt.Errorf("the feed is larger than the limit of %d MiB", feed.MaxBytes>>20)
	}
	batch, err := feed.Decode(s.name, body, response.Header.Get)
	if err != nil {
		return page{}, s.redact(err)
	}
	return page{batch, response.Request.URL, response.Header.Get("ETag"), response.Header.Get("Last-Modified"), len(body)}, nil
}

// retryAfter reads seconds or a date, which it measures against the server's own clock if that is given.
func retryAfter(header http.Header, now time.Time) time.Duration {
	if seconds, err := strconv.ParseUint(header.Get("Retry-After"), 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	at, err := http.ParseTime(header.Get("Retry-After"))
	if err != nil {
		return 0
	}
	if date, err := http.ParseTime(header.Get("Date")); err == nil {
		now = date
	}
	return at.Sub(now)
}

// redact drops the URL from an error, and whatever a server may have echoed of it or of the headers.
// The path counts too: Waze puts its token there.
func (s *source) redact(err error) error {
	if withURL := (*url.Error)(nil); errors.As(err, &withURL) {
		err = withURL.Err
	}
	password, _ := s.url.User.Password()
	secrets := append(strings.Split(s.url.Path, "/"), password, s.url.User.Username())
	for _, values := range s.url.Query() {
		for _, value := range values {
			secrets = append(secrets, value, url.QueryEscape(value))
		}
	}
	for _, values := range s.headers {
		secrets = append(secrets, strings.Fields(strings.Join(values, " "))...)
	}
	slices.SortFunc(secrets, func(a, b string) int { return len(b) - len(a) })
	text := err.Error()
	for _, secret := range secrets {
		if len(secret) >= minSecretBytes {
			text = strings.ReplaceAll(text, secret, "***")
		}
	}
	return errors.New(textfile.Printable(text))
}
