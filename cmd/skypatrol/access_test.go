package main

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func writeCertificate(t *testing.T, folder string) {
	public, private, err := ed25519.GenerateKey(nil)
	check(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	check(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	check(t, err)
	check(t, os.WriteFile(filepath.Join(folder, "cert.pem"), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), 0o600))
	check(t, os.WriteFile(filepath.Join(folder, "key.pem"), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
}

func TestRolesOverTLSFromTheCommandLine(t *testing.T) {
	t.Parallel()
	path := writeConfig(t, writeGrid(t), downtown, 2, "")
	folder, users := filepath.Dir(path), ""
	writeCertificate(t, folder)
	for _, role := range []string{"viewer", "operator"} {
		var made map[string]string
		out, err := cli(t, "token", role+"-desk", "--role", role, "--json")
		check(t, err)
		check(t, json.Unmarshal([]byte(out), &made))
		check(t, os.WriteFile(filepath.Join(folder, role), []byte("\ufeff"+made["token"]+"\r\n"), 0o600))
		users += fmt.Sprintf("{name: %s, role: %s, token_sha256: %q},", made["name"], role, made["token_sha256"])
	}
	text, err := os.ReadFile(path)
	check(t, err)
	guarded := "http: {tls: {cert_file: cert.pem, key_file: key.pem}, users: [" + users + "], "
	check(t, os.WriteFile(path, []byte(strings.Replace(string(text), "http: {", guarded, 1)), 0o600))
	daemon := &served{process: spawn(t, nil, "serve", "--json", "--config", path)}
	eventually(t, "the daemon's address", func() bool {
		if strings.Contains(daemon.stderr.String(), "skypatrol: ") {
			t.Fatal("the daemon did not start")
		}
		return json.Unmarshal([]byte(daemon.stdout.String()), &daemon.Addresses) == nil
	})
	_, err = cli(t, "incident", "send", "--nats", daemon.NATS, "--id", "a/1", "--lat", "52", "--lon", "5", "--duration", "5h")
	check(t, err)

	trust := []string{"--ca-file", filepath.Join(folder, "cert.pem")}
	as := func(role string) []string {
		return append([]string{"--token-file", filepath.Join(folder, role)}, trust...)
	}
	for _, step := range []struct {
		command string
		flags   []string
		want    string
	}{
		{"drone list", nil, "--ca-file"},
		{"drone list", trust, "SKYPATROL_TOKEN"},
		{"drone list", as("viewer"), "d2"},
		{"drone hold d1", as("viewer"), "the viewer role may not"},
		{"sortie refuse s9", as("operator"), "not found"},
		{"alert acknowledge a999", as("operator"), "not found"},
		{"alert list", as("viewer"), "LAST RAISED"},
		{"incident prioritise cli/a/1 major", as("operator"), "done"},
		{"incident close cli/a/1", as("operator"), "done"},
		{"incident list --state closed", as("viewer"), "major"},
		{"audit --state refused", as("viewer"), "viewer-desk"},
		{"audit --state ok", as("viewer"), "cli/a/1 major"},
	} {
		out, err := cli(t, append(append(strings.Fields(step.command), "--url", daemon.HTTP), step.flags...)...)
		if !strings.Contains(fmt.Sprint(out, err), step.want) {
			t.Errorf("%s: %q, %v; want %q", step.command, out, err, step.want)
		}
	}
	out, err := cli(t, append(append([]string{"__complete", "drone", "hold", "--url", daemon.HTTP}, as("viewer")...), "d")...)
	if err != nil || !strings.HasPrefix(out, "d1\toffline\nd2\toffline\n") {
		t.Errorf("completion: %q, %v", out, err)
	}
}

func TestTokenStaysOffPlainHTTPBeyondLoopback(t *testing.T) {
	t.Setenv(tokenVariable, "secret")
	for address, sent := range map[string]bool{
		"http://127.0.0.1:1": true, "http://[::1]": true, "http://localhost": true, "https://fleet.example": true,
		"http://fleet.example": false, "http://localhost.example": false, "http://192.0.2.1": false,
	} {
		request := httptest.NewRequest(http.MethodGet, address, nil) // it is never sent
		if err := new(client).authorise(request); (err == nil) != sent || (request.Header.Get("Authorization") != "") != sent {
			t.Errorf("%s: %v", address, err)
		}
	}
}

func TestClientFollowsNoRedirect(t *testing.T) {
	server := httptest.NewServer(http.RedirectHandler("/elsewhere", http.StatusTemporaryRedirect))
	defer server.Close()
	if _, err := cli(t, "drone", "list", "--url", server.URL); err == nil || !strings.Contains(err.Error(), "307") {
		t.Error(err)
	}
}
