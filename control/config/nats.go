package config

import (
	"cmp"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"

	"skypatrol/control/textfile"
)

// Secrets are no keys of the file, so that a config can be shared and printed.
const (
	passwordVariable = "SKYPATROL_NATS_PASSWORD"
	tokenVariable    = "SKYPATROL_NATS_TOKEN"
)

// NATS is the embedded server, or the servers to use in its place. The credentials are those
// that the embedded server asks for, or those to give to the others.
type NATS struct {
	Listen string `mapstructure:"listen"`
	// URL is one or more, with commas between.
	URL      string `mapstructure:"url"`
	Replicas int    `mapstructure:"replicas"`
	// Standby lets several daemons share a fleet, of which only the one with the lease sends.
	Standby      bool    `mapstructure:"standby"`
	User         string  `mapstructure:"user"`
	PasswordFile string  `mapstructure:"password_file"`
	TokenFile    string  `mapstructure:"token_file"`
	CredsFile    string  `mapstructure:"creds_file"`
	TLS          NATSTLS `mapstructure:"tls"`
}

// NATSTLS names PEM files: the authority to trust, and the embedded server's certificate or else the client's.
type NATSTLS struct {
	CAFile   string `mapstructure:"ca_file"`
	CertFile string `mapstructure:"cert_file"`
	KeyFile  string `mapstructure:"key_file"`
}

// Secret returns the password if there is a User, and otherwise the token or "". The environment overrides the file.
func (n NATS) Secret() (string, error) {
	key, path, variable := "nats.token_file", n.TokenFile, tokenVariable
	if n.User != "" {
		key, path, variable = "nats.password_file", n.PasswordFile, passwordVariable
	}
	if secret := os.Getenv(variable); secret != "" || path == "" {
		return secret, nil
	}
	text, err := textfile.Read(path, 64<<10)
	if err != nil {
		return "", fmt.Errorf("%s: %w", key, err)
	}
	secret := strings.TrimSpace(string(text))
	if secret == "" || strings.ContainsAny(secret, "\r\n") {
		return "", fmt.Errorf("%s: %s must hold one line", key, path)
	}
	return secret, nil
}

// Client returns the settings by which another process reaches the daemon's NATS, at urls if that is not "".
func (n NATS) Client(urls string) NATS {
	if n.URL == "" {
		// The embedded server's certificate is trusted as it is, and gives the host's name as it does for HTTP.
		address := HTTP{TLS: TLS{CertFile: n.TLS.CertFile, KeyFile: n.TLS.KeyFile}}.URL(n.Listen)
		n.URL = strings.NewReplacer("https://", "tls://", "http://", "nats://").Replace(address)
		n.TLS = NATSTLS{CAFile: cmp.Or(n.TLS.CAFile, n.TLS.CertFile)}
	}
	n.URL = cmp.Or(urls, n.URL)
	return n
}

// Servers returns each of URL. Its error quotes none, since one may hold a password.
func (n NATS) Servers() ([]*url.URL, error) {
	var servers []*url.URL
	for i, text := range strings.Split(n.URL, ",") {
		if text = strings.TrimSpace(text); !strings.Contains(text, "://") {
			text = "nats://" + text
		}
		server, err := url.Parse(text)
		if err != nil || server.Host == "" || !slices.Contains([]string{"nats", "tls", "ws", "wss"}, server.Scheme) {
			return nil, fmt.Errorf("server %d must be like nats://HOST:PORT or tls://HOST:PORT", i+1)
		}
		servers = append(servers, server)
	}
	return servers, nil
}

func (n *NATS) files() []*string {
	return []*string{&n.PasswordFile, &n.TokenFile, &n.CredsFile, &n.TLS.CAFile, &n.TLS.CertFile, &n.TLS.KeyFile}
}

func (c Config) validateNATS(f *faults) {
	n := c.NATS
	hasToken := n.TokenFile != "" || os.Getenv(tokenVariable) != ""
	f.require(n.User == "" || n.PasswordFile != "" || os.Getenv(passwordVariable) != "", "nats.user", "needs nats.password_file or %s", passwordVariable)
	f.require(n.User != "" || n.PasswordFile == "", "nats.password_file", "needs nats.user")
	f.require(n.User == "" || !hasToken, "nats.user", "cannot be used with a token")
	f.require(n.CredsFile == "" || n.User == "" && !hasToken, "nats.creds_file", "cannot be used with a user or a token")
	f.require((n.TLS.CertFile == "") == (n.TLS.KeyFile == ""), "nats.tls", "needs both cert_file and key_file")
	within(f, "nats.replicas", n.Replicas, 1, 5)
	f.require(!n.Standby || !c.MAVLink.ForwardCommands, "nats.standby", "cannot be used with mavlink.forward_commands, whose frames the lease does not stop")
	if n.URL != "" {
		_, err := n.Servers()
		f.require(err == nil, "nats.url", "%v", err)
		return
	}
	f.require(!f.address("nats.listen", n.Listen) || n.User != "" || hasToken, "nats.listen",
		"%q is not a loopback address, so it needs nats.user or nats.token_file, or whoever reached it could command the fleet", n.Listen)
	f.require(!n.Standby, "nats.standby", "needs nats.url, since the embedded server stops with its daemon")
	f.require(n.Replicas <= 1, "nats.replicas", "needs nats.url, since the embedded server is only one")
	f.require(n.CredsFile == "", "nats.creds_file", "needs nats.url; the embedded server takes a user or a token")
}
