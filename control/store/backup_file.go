package store

import (
	"archive/zip"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"time"
)

// A backup is a zip file: JetStream's snapshot of each stream under the stream's name, and a manifest.
const (
	backupFormat       = 1
	manifestName       = "skypatrol-backup.json"
	manifestLimitBytes = 16 << 20
)

// ownStream matches the streams of every sector, and not the lease, which must not outlive its holder.
var ownStream = regexp.MustCompile(`^SKYPATROL_[\p{L}\p{N}_-]+$`)

type manifest struct {
	Format  int           `json:"format"`
	Made    time.Time     `json:"made"`
	Streams []savedStream `json:"streams"`
}

type savedStream struct {
	Name     string `json:"name"`
	Messages uint64 `json:"messages"`
	SHA256   string `json:"sha256"`
	// Config and State are as the server gave them, for the server that takes the snapshot back.
	Config map[string]json.RawMessage `json:"config"`
	State  json.RawMessage            `json:"state"`
}

// BackupSummary says what a backup holds.
type BackupSummary struct {
	Made time.Time `json:"made"`
	// Messages is by stream.
	Messages map[string]uint64 `json:"messages"`
}

func (m manifest) summary() BackupSummary {
	summary := BackupSummary{Made: m.Made, Messages: map[string]uint64{}}
	for _, stream := range m.Streams {
		summary.Messages[stream.Name] = stream.Messages
	}
	return summary
}

// writeBackup has save write each stream's snapshot.
func writeBackup(out io.Writer, made time.Time, names []string, save func(name string, to io.Writer) (savedStream, error)) (manifest, error) {
	archive, contents := zip.NewWriter(out), manifest{Format: backupFormat, Made: made}
	for _, name := range names {
		entry, err := archive.CreateHeader(&zip.FileHeader{Name: name, Modified: made}) // it is packed already
		if err != nil {
			return contents, err
		}
		hash := sha256.New()
		stream, err := save(name, io.MultiWriter(entry, hash))
		if err != nil {
			return contents, fmt.Errorf("stream %s: %w", name, err)
		}
		stream.SHA256 = hex.EncodeToString(hash.Sum(nil))
		contents.Streams = append(contents.Streams, stream)
	}
	entry, err := archive.CreateHeader(&zip.FileHeader{Name: manifestName, Modified: made})
	if err != nil {
		return contents, err
	}
	return contents, errors.Join(json.NewEncoder(entry).Encode(contents), archive.Close())
}

// verifyBackup reads every byte that a restore would use.
func verifyBackup(archive *zip.Reader) (contents manifest, err error) {
	entry, err := archive.Open(manifestName)
	if err != nil {
		return contents, errors.New("not a skypatrol backup: it has no manifest")
	}
	defer func() { _ = entry.Close() }()
	text, err := io.ReadAll(io.LimitReader(entry, manifestLimitBytes))
	if err == nil {
		err = json.Unmarshal(text, &contents)
	}
	switch {
	case contents.Format > backupFormat:
		return contents, fmt.Errorf("it has format %d and this release reads %d: use the release that wrote it, or a later one", contents.Format, backupFormat)
	case err != nil:
		return contents, fmt.Errorf("its manifest is damaged: %w", err)
	case contents.Format < 1 || len(contents.Streams) == 0:
		return contents, errors.New("its manifest lacks a format or streams")
	}
	for _, stream := range contents.Streams {
		if err := stream.verify(archive); err != nil {
			return contents, fmt.Errorf("stream %q: %w", stream.Name, err)
		}
	}
	return contents, nil
}

func (s savedStream) verify(archive *zip.Reader) error {
	if !ownStream.MatchString(s.Name) || s.Config == nil {
		return errors.New("it is not one of skypatrol's")
	}
	var metadata map[string]string
	_ = json.Unmarshal(s.Config["metadata"], &metadata) // the incident stream may have none
	if found, stated := metadata[formatKey]; stated && found != formatVersion {
		return fmt.Errorf("it has format %q and this release reads %q: use the release that wrote it, or a later one", found, formatVersion)
	}
	entry, err := archive.Open(s.Name)
	if err != nil {
		return fmt.Errorf("it is damaged: %w", err)
	}
	defer func() { _ = entry.Close() }()
	hash := sha256.New()
	if _, err := io.Copy(hash, entry); err != nil {
		return fmt.Errorf("it is damaged: %w", err)
	}
	if hex.EncodeToString(hash.Sum(nil)) != s.SHA256 {
		return errors.New("it is damaged: the checksum differs")
	}
	return nil
}
