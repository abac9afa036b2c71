package store

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
	"go.uber.org/zap"

	"skypatrol/control/config"
)

func fileOf(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, content, 0o600))
	return path
}

func selfSigned(t *testing.T) config.NATSTLS {
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	return config.NATSTLS{
		CertFile: fileOf(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})),
		KeyFile:  fileOf(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})),
	}
}

func connects(settings config.NATS) bool {
	client, err := Dial(settings)
	if err == nil {
		client.Close()
	}
	return err == nil
}

func TestEmbeddedServerAsksForTheConfigsCredentials(t *testing.T) {
	secret, wrong := fileOf(t, []byte("\ufeffopen sesame\r\n")), fileOf(t, []byte("open barley"))
	for _, settings := range []config.NATS{{User: "ops", PasswordFile: secret}, {TokenFile: secret}, {TokenFile: secret, TLS: selfSigned(t)}} {
		cfg := scratch(t)
		settings.Listen = cfg.NATS.Listen
		cfg.NATS = settings
		settings.Listen = open(t, cfg).server.address.String()
		none, mistaken, untrusting := settings, settings, settings
		none.User, none.TokenFile = "", ""
		mistaken.PasswordFile, mistaken.TokenFile = wrong, wrong
		untrusting.TLS = config.NATSTLS{}
		if !connects(settings) || connects(none) || connects(mistaken) || connects(untrusting) != (settings.TLS.CertFile == "") {
			t.Errorf("%+v", settings)
		}
	}
}

func TestCredsFileAndClientCertificate(t *testing.T) {
	user, err := nkeys.CreateUser()
	must(t, err)
	account, err := nkeys.CreateAccount()
	must(t, err)
	operator, err := nkeys.CreateOperator()
	must(t, err)
	public := func(pair nkeys.KeyPair) string { key, _ := pair.PublicKey(); return key }
	accountToken, err := jwt.NewAccountClaims(public(account)).Encode(operator)
	must(t, err)
	userToken, err := jwt.NewUserClaims(public(user)).Encode(account)
	must(t, err)
	seed, _ := user.Seed()
	creds, err := jwt.FormatUserConfig(userToken, seed)
	must(t, err)
	accounts, files := &server.MemAccResolver{}, selfSigned(t)
	must(t, accounts.Store(public(account), accountToken))
	mutual, err := server.GenTLSConfig(&server.TLSConfigOpts{CertFile: files.CertFile, KeyFile: files.KeyFile, CaFile: files.CertFile, Verify: true})
	must(t, err)
	host, err := server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, TrustedKeys: []string{public(operator)}, AccountResolver: accounts, TLSConfig: mutual,
	})
	must(t, err)
	host.Start()
	defer host.Shutdown()
	if !host.ReadyForConnections(30 * time.Second) {
		t.Fatal("the server did not start")
	}
	files.CAFile = files.CertFile
	settings := config.NATS{URL: host.ClientURL(), CredsFile: fileOf(t, creds), TLS: files}
	noCreds, noCertificate := settings, settings
	noCreds.CredsFile, noCertificate.TLS.CertFile = "", ""
	if !connects(settings) || connects(noCreds) || connects(noCertificate) {
		t.Error("only a client with both is to be let in")
	}
}

func TestSecretInAURLIsNeverShown(t *testing.T) {
	hostCfg, cfg := scratch(t), config.Default()
	hostCfg.NATS.TokenFile = fileOf(t, []byte("sesame"))
	address := open(t, hostCfg).server.address.String()
	cfg.NATS.URL = "nats://sesame@" + address
	if shown := open(t, cfg).URL(); shown != "nats://"+address {
		t.Error(shown)
	}
	for _, cfg.NATS.URL = range []string{"nats://ops:sesame@" + address, "nats://ops:sesame%@" + address} {
		if _, err := Open(t.Context(), cfg, zap.NewNop()); err == nil || strings.Contains(err.Error(), "sesame") || strings.Contains(err.Error(), "not ready") {
			t.Errorf("%v", err)
		}
	}
}
