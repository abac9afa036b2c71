package config

import (
	"cmp"
	"crypto/sha256"
	"crypto/tls"
	"encoding/hex"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strings"
)

// The values of User.Role.
const (
	RoleViewer   = "viewer"
	RoleOperator = "operator"
	RoleFeed     = "feed"
)

// HTTP is where the API and the console are served, and to whom.
type HTTP struct {
	Listen string `mapstructure:"listen"`
	// Hosts are the names by which the daemon is reached, in place of the certificate's.
	Hosts            []string `mapstructure:"hosts"`
	TLS              TLS      `mapstructure:"tls"`
	Users            []User   `mapstructure:"users"`
	TilesURL         string   `mapstructure:"tiles_url"`
	TilesAttribution string   `mapstructure:"tiles_attribution"`
}

// TLS names a certificate chain and its key, both in PEM.
type TLS struct {
	CertFile string `mapstructure:"cert_file"`
	KeyFile  string `mapstructure:"key_file"`
}

// User is a person or a program that may use the API.
type User struct {
	Name        string `mapstructure:"name"`
	Role        string `mapstructure:"role"`
	TokenSHA256 string `mapstructure:"token_sha256"`
}

var (
	hashPattern  = regexp.MustCompile(`^[0-9a-fA-F]{64}$`)
	hostPattern  = regexp.MustCompile(`^[A-Za-z0-9_.-]+$`)
	tilesPattern = regexp.MustCompile(`^https?://[^\s/;,'"@]+/\S*\{[xyz]\}\S*\{[xyz]\}\S*\{[xyz]\}\S*$`)
)

// HashToken returns a token as User.TokenSHA256 holds it. Tokens are long and random, so they need no salt.
func HashToken(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

// IsLoopback reports whether a host, with no port, is this machine alone.
func IsLoopback(host string) bool {
	return strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()
}

// Certificate reads the certificate and its key, or returns nil if there is none.
func (t TLS) Certificate() (*tls.Certificate, error) {
	if t.CertFile == "" {
		return nil, nil
	}
	certificate, err := tls.LoadX509KeyPair(t.CertFile, t.KeyFile)
	if err != nil {
		return nil, fmt.Errorf("http.tls: %s and %s: %w", t.CertFile, t.KeyFile, err)
	}
	return &certificate, nil
}

// URL returns where a client finds a daemon that listens at address.
func (h HTTP) URL(address string) string {
	if h.TLS.CertFile == "" {
		return "http://" + address
	}
	host, port, _ := net.SplitHostPort(address) // Validate has checked it
	if net.ParseIP(cmp.Or(host, "::")).IsUnspecified() {
		host = "localhost"
	}
	names := h.Hosts
	// An unreadable certificate is reported by whoever serves it.
	if certificate, _ := h.TLS.Certificate(); len(names) == 0 && certificate != nil && certificate.Leaf.VerifyHostname(host) != nil {
		names = slices.DeleteFunc(certificate.Leaf.DNSNames, func(name string) bool { return strings.Contains(name, "*") })
		for _, ip := range certificate.Leaf.IPAddresses {
			names = append(names, ip.String())
		}
	}
	if len(names) > 0 {
		host = names[0]
	}
	return "https://" + net.JoinHostPort(host, port)
}

// Validate returns the first fault of one user, with its key.
func (u User) Validate() error {
	var f faults
	u.validate(&f, "", map[string]bool{})
	return cmp.Or(f...)
}

func (u User) validate(f *faults, prefix string, names map[string]bool) {
	f.newID(prefix+"name", u.Name, names)
	f.require(u.Role == RoleViewer || u.Role == RoleOperator || u.Role == RoleFeed, prefix+"role", "must be viewer, operator or feed, not %q", u.Role)
	// The value is not quoted, since it may be a token that was put here by mistake.
	f.require(hashPattern.MatchString(u.TokenSHA256), prefix+"token_sha256", "must be the 64 hex digits that skypatrol token prints")
	f.require(!strings.EqualFold(u.TokenSHA256, HashToken("")), prefix+"token_sha256", "is the hash of an empty token")
}

func (h HTTP) validate(f *faults) {
	guarded := len(h.Users) > 0 && h.TLS.CertFile != ""
	f.require(!f.address("http.listen", h.Listen) || guarded, "http.listen",
		"%q is not a loopback address, so it needs http.users and http.tls, or whoever reached it could command the fleet", h.Listen)
	f.require((h.TLS.CertFile == "") == (h.TLS.KeyFile == ""), "http.tls", "needs both cert_file and key_file")
	f.require(len(h.Hosts) == 0 || len(h.Users) > 0, "http.hosts", "needs http.users, since it lets other machines in through a proxy")
	for i, host := range h.Hosts {
		f.require(hostPattern.MatchString(host) || net.ParseIP(host) != nil, fmt.Sprintf("http.hosts[%d]", i), "must be a name or an address with no port, not %q", host)
	}
	names, hashes := map[string]bool{}, map[string]bool{}
	for i, user := range h.Users {
		prefix, hash := fmt.Sprintf("http.users[%d].", i), strings.ToLower(user.TokenSHA256)
		user.validate(f, prefix, names)
		f.require(!hashes[hash], prefix+"token_sha256", "is another user's too")
		hashes[hash] = true
	}
	f.require(h.TilesURL == "" || tilesPattern.MatchString(h.TilesURL), "http.tiles_url", "must be like https://tiles.example.org/{z}/{x}/{y}.png")
}
