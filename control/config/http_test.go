package config

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestHTTPSettingsThatWouldExposeTheFleetAreRefused(t *testing.T) {
	const local, open = "127.0.0.1:80", "0.0.0.0:443"
	desk, files := User{"desk", RoleOperator, HashToken("a")}, TLS{"cert.pem", "key.pem"}
	for want, settings := range map[string]HTTP{
		"<nil>":                          {Listen: open, Users: []User{desk}, TLS: files, Hosts: []string{"fleet.example", "::1"}, TilesURL: "https://t.example/{z}/{x}/{y}.png"},
		"needs http.users and":           {Listen: open, TLS: files},
		"and http.tls":                   {Listen: open, Users: []User{desk}},
		"http.tls: needs both":           {Listen: local, TLS: TLS{CertFile: "cert.pem"}},
		"http.hosts: needs http.users":   {Listen: local, Hosts: []string{"fleet.example"}},
		"http.hosts[0]":                  {Listen: local, Users: []User{desk}, Hosts: []string{"fleet.example:443"}},
		"http.users[0].role":             {Listen: local, Users: []User{{"desk", "admin", desk.TokenSHA256}}},
		"token_sha256: must be the 64":   {Listen: local, Users: []User{{"desk", RoleFeed, "skypatrol_SECRET"}}},
		"token_sha256: is another user":  {Listen: local, Users: []User{desk, {"wall", RoleViewer, strings.ToUpper(desk.TokenSHA256)}}},
		"token_sha256: is the hash of a": {Listen: local, Users: []User{{"desk", RoleFeed, HashToken("")}}},
		"http.tiles_url":                 {Listen: local, TilesURL: "https://t.example/map.png"},
	} {
		var f faults
		settings.validate(&f)
		if got := fmt.Sprint(errors.Join(f...)); !strings.Contains(got, want) || strings.Contains(got, "SECRET") {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestURLNamesAHostThatTheDaemonAnswersTo(t *testing.T) {
	settings := HTTP{TLS: TLS{"cert.pem", "key.pem"}, Hosts: []string{"fleet.example"}}
	if secure, plain := settings.URL("[::]:8443"), (HTTP{}).URL("127.0.0.1:80"); secure != "https://fleet.example:8443" || plain != "http://127.0.0.1:80" {
		t.Error(secure, plain)
	}
}
