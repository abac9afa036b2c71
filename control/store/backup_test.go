package store

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"go.uber.org/zap"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
)

// backupSite is a data folder, and a file to back it up to.
type backupSite struct {
	*testing.T
	cfg  config.Config
	file string
}

func newBackupSite(t *testing.T) backupSite {
	cfg := config.Default()
	cfg.DataDir, cfg.NATS.Listen = t.TempDir(), "127.0.0.1:0"
	return backupSite{t, cfg, filepath.Join(t.TempDir(), "backup.zip")}
}

func (b backupSite) ok(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// exchange writes records, and returns all that are then stored.
func (b backupSite) exchange(records ...dispatch.Record) []dispatch.Record {
	s, err := Open(b.Context(), b.cfg, zap.NewNop())
	b.ok(err)
	defer s.Close()
	b.ok(s.Write(b.Context(), records))
	records, err = s.Load(b.Context())
	b.ok(err)
	return records
}

func (b backupSite) backUp() []byte {
	var out bytes.Buffer
	_, err := Backup(b.Context(), b.cfg, &out)
	b.ok(err)
	return out.Bytes()
}

func (b backupSite) restore(backup []byte, replace bool) error {
	b.ok(os.WriteFile(b.file, backup, 0o600))
	_, err := Restore(b.Context(), b.cfg, b.file, replace)
	return err
}

func TestBackupCarriesEverySectorAndManyChunks(t *testing.T) {
	from, to := newBackupSite(t), newBackupSite(t)
	noise, stored := rand.NewChaCha8([32]byte{}), map[string][]dispatch.Record{}
	for _, from.cfg.Sector = range []string{"east", "west"} {
		value := make([]byte, 5*snapshotChunkBytes)
		_, _ = noise.Read(value)
		stored[from.cfg.Sector] = from.exchange(dispatch.Record{Kind: "zone", Key: from.cfg.Sector, Value: value})
	}
	to.ok(to.restore(from.backUp(), false))
	for sector, want := range stored {
		if to.cfg.Sector = sector; len(want) != 1 || !reflect.DeepEqual(to.exchange(), want) {
			t.Errorf("sector %s differs", sector)
		}
	}
}

func TestRefusedRestoreChangesNothing(t *testing.T) {
	site := newBackupSite(t)
	old := site.exchange(dispatch.Record{Kind: "zone", Key: "z", Value: []byte("1")})
	good := site.backUp()
	current := site.exchange(dispatch.Record{Kind: "zone", Key: "y", Value: []byte("2")})

	flipped := bytes.Clone(good)
	flipped[100] ^= 1
	for want, backup := range map[string][]byte{
		"cut short":        good[:len(good)-30],
		"damaged":          flipped,
		"it has format 2":  site.edited(good, `"format":1`, `"format":2`),
		`has format "9"`:   site.edited(good, `"skypatrol_format":"1"`, `"skypatrol_format":"9"`),
		"checksum differs": site.edited(good, `"sha256":"`, `"sha256":"0`),
		"not one of":       site.edited(good, `"name":"SKYPATROL_AUDIT"`, `"name":"ORDERS"`),
	} {
		if err := site.restore(backup, true); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	if err := site.restore(good, false); !errors.Is(err, ErrStateExists) {
		t.Errorf("over stored state: %v", err)
	}
	if found := site.exchange(); !reflect.DeepEqual(found, current) {
		t.Errorf("after the refusals: %+v", found)
	}
	site.ok(site.restore(good, true))
	if found := site.exchange(); !reflect.DeepEqual(found, old) {
		t.Errorf("after replacing: %+v", found)
	}
}

// edited returns a sound zip file whose manifest has been changed.
func (b backupSite) edited(backup []byte, old, replacement string) []byte {
	archive, err := zip.NewReader(bytes.NewReader(backup), int64(len(backup)))
	b.ok(err)
	var out bytes.Buffer
	writer := zip.NewWriter(&out)
	for _, file := range archive.File {
		if file.Name != manifestName {
			b.ok(writer.Copy(file))
			continue
		}
		reader, err := file.Open()
		b.ok(err)
		text, err := io.ReadAll(reader)
		b.ok(err)
		entry, err := writer.Create(file.Name)
		b.ok(err)
		_, err = io.WriteString(entry, strings.Replace(string(text), old, replacement, 1))
		b.ok(err)
	}
	b.ok(writer.Close())
	return out.Bytes()
}
