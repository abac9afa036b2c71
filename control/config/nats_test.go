package config

import (
	"strings"
	"testing"
)

func TestNATSSettings(t *testing.T) {
	for section, want := range map[string]string{
		"{listen: '0.0.0.0:4222', token_file: t}":                        "",
		"{listen: '0.0.0.0:4222', user: ops, password_file: p}":          "",
		"{url: 'a:1, tls://b:2', replicas: 3, standby: true}":            "",
		"{listen: '0.0.0.0:4222', tls: {cert_file: c, key_file: k}}":     "nats.listen",
		"{listen: '0.0.0.0:4222', user: ops}":                            "nats.user: needs",
		"{standby: true}":                                                "nats.standby: needs nats.url",
		"{replicas: 3}":                                                  "nats.replicas: needs nats.url",
		"{url: 'a:1', creds_file: c, token_file: t}":                     "nats.creds_file",
		"{url: 'a:1', tls: {cert_file: c}}":                              "nats.tls",
		"{url: 'a:1,nats://ops:sesame%@b:2'}":                            "nats.url: server 2",
		"{url: 'a:1', password: sesame}":                                 "unknown key nats.password",
		"{url: 'a:1', standby: true}\nmavlink: {forward_commands: true}": "forward_commands",
	} {
		_, err := Parse([]byte(minimal + "nats: " + section))
		if (err == nil) != (want == "") || err != nil && (!strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "sesame")) {
			t.Errorf("%s: %v, want %q", section, err, want)
		}
	}
}
