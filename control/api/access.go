package api

import (
	"crypto/subtle"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"skypatrol/control/config"
)

const cookieName = "skypatrol"

type identity struct {
	Name string `json:"name"`
	Role string `json:"role"`
}

type sessionRequest struct {
	Token string `json:"token"`
}

// gate decides who a request is from, and whether it is heard at all.
type gate struct {
	settings    config.HTTP
	certificate *x509.Certificate
	// Reads and commands are counted apart, so that no amount of reading holds up a recall.
	guesses, reads, commands *allowance
}

func newGate(settings config.HTTP) *gate {
	g := &gate{
		settings: settings,
		guesses:  newAllowance(guessEvery, guessBurst), reads: newAllowance(readEvery, readBurst), commands: newAllowance(commandEvery, commandBurst),
	}
	// The daemon does not start with an unreadable certificate; without one, fewer hosts are let in.
	if certificate, _ := settings.TLS.Certificate(); certificate != nil && len(settings.Hosts) == 0 && len(settings.Users) > 0 {
		g.certificate = certificate.Leaf
	}
	return g
}

func hostOf(address string) string { return (&url.URL{Host: address}).Hostname() }

// checkHost stops a page whose own host name has been pointed at this machine.
func (g *gate) checkHost(header string) error {
	host := hostOf(header)
	listed := slices.ContainsFunc(g.settings.Hosts, func(name string) bool { return strings.EqualFold(name, host) })
	if listed || config.IsLoopback(host) || g.certificate != nil && g.certificate.VerifyHostname(host) == nil {
		return nil
	}
	return refusal{http.StatusForbidden, "the Host header must name a loopback address, or one of http.hosts or else of the certificate"}
}

// fromAnotherSite covers reads too, which http.CrossOriginProtection lets through.
func fromAnotherSite(r *http.Request) bool {
	if site := r.Header.Get("Sec-Fetch-Site"); site != "" && site != "same-origin" && site != "none" {
		return true
	}
	header := r.Header.Get("Origin")
	origin, err := url.Parse(header)
	return header != "" && (err != nil || !strings.EqualFold(origin.Host, r.Host) || r.TLS != nil && origin.Scheme != "https")
}

// admit returns who is calling, which for a public route is nobody.
func (g *gate) admit(w http.ResponseWriter, r *http.Request, route route) (identity, error) {
	if fromAnotherSite(r) {
		return identity{}, refusal{http.StatusForbidden, "requests from another site's page are refused"}
	}
	if len(route.roles) == 0 {
		return identity{}, nil
	}
	token, inCookie := tokenOf(r)
	user, err := g.identify(r, token)
	if err != nil {
		if inCookie && errors.Is(err, errWrongToken) {
			setCookie(w, r, "") // or the page would use up its address's attempts
		}
		return user, err
	}
	allowed := g.reads
	if route.audited {
		allowed = g.commands
	}
	if !allowed.spend(time.Now(), user.Name) {
		return user, refusal{http.StatusTooManyRequests, "too many requests"}
	}
	return user, nil
}

func tokenOf(r *http.Request) (token string, inCookie bool) {
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(token), false
	}
	if cookie, err := r.Cookie(cookieName); err == nil {
		return cookie.Value, true
	}
	return "", false
}

var errWrongToken = refusal{http.StatusUnauthorized, "the token is not known"}

func (g *gate) identify(r *http.Request, token string) (identity, error) {
	now, origin := time.Now(), networkOf(r.RemoteAddr)
	switch {
	case len(g.settings.Users) == 0:
		return identity{"local", config.RoleOperator}, nil
	case token == "":
		return identity{}, refusal{http.StatusUnauthorized, "a token is needed"}
	case g.guesses.exhausted(now, origin):
		return identity{}, refusal{http.StatusTooManyRequests, "too many wrong tokens from this address"}
	}
	var found identity
	hash := []byte(config.HashToken(token))
	for _, user := range g.settings.Users {
		if subtle.ConstantTimeCompare(hash, []byte(strings.ToLower(user.TokenSHA256))) == 1 {
			found = identity{user.Name, user.Role}
		}
	}
	if found.Name == "" {
		g.guesses.spend(now, origin)
		return found, errWrongToken
	}
	return found, nil
}

// networkOf counts an IPv6 /64 as one address, since one machine commonly has it all.
func networkOf(address string) string {
	ip := net.ParseIP(hostOf(address))
	if ip != nil && ip.To4() == nil {
		return ip.Mask(net.CIDRMask(64, 128)).String()
	}
	return hostOf(address)
}

// beginSession puts the token itself in the cookie, so that a shift outlasts a restart and ends with the token.
func (s *server) beginSession(r *request) (any, error) {
	var asked sessionRequest
	if err := r.decode(&asked); err != nil {
		return nil, err
	}
	token := strings.TrimSpace(asked.Token)
	user, err := s.gate.identify(r.Request, token)
	return withCookie(token, user), err
}

func endSession(*request) (any, error) { return withCookie("", ok), nil }

func withCookie(token string, document any) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		setCookie(w, r, token)
		reply(w, http.StatusOK, document)
	}
}

// setCookie clears the cookie if there is no token.
func setCookie(w http.ResponseWriter, r *http.Request, token string) {
	cookie := &http.Cookie{
		Name: cookieName, Value: token, Path: v1, HttpOnly: true, SameSite: http.SameSiteStrictMode,
		Secure: r.TLS != nil || !config.IsLoopback(hostOf(r.Host)),
	}
	if token == "" {
		cookie.MaxAge = -1
	}
	http.SetCookie(w, cookie)
}
