// Package zonefile reads airspace zones from GeoJSON, KML, KMZ, ED-269 and ED-318 files.
//
// A zone that is dropped or made smaller lets a drone into forbidden airspace. So what is in
// doubt is either read as the larger zone, with a note, or refused.
package zonefile

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"

	"skypatrol/planner/airspace"
)

const (
	maxBytes    = 64 << 20 // of a file, and of all that is unpacked from it
	maxDepth    = 64
	maxElements = 5_000_000 // JSON values or XML elements
	maxZones    = 50_000
	maxCorners  = 100_000 // of a ring
	maxHoles    = 1000    // of a polygon
	maxNotes    = 100
)

var (
	errTooLarge = fmt.Errorf("larger than the limit of %d MiB, packed or unpacked", maxBytes>>20)
	errTooDeep  = fmt.Errorf("nested deeper than the limit of %d levels", maxDepth)
	errTooMany  = fmt.Errorf("more than the limit of %d values or elements", maxElements)
)

// Read returns a file's zones, in its order, with notes on what was passed over or widened.
// The format and the encoding are told by content. One unreadable zone fails the whole file.
func Read(data []byte) (zones []airspace.Zone, notes []string, err error) {
	var r reader
	if err := r.read(data); err != nil {
		return nil, nil, err
	}
	switch {
	case len(r.zones) == 0 && r.shapeless != "":
		return nil, nil, fmt.Errorf("no zones, only features that have no area, such as %s", r.shapeless)
	case r.noteCount > maxNotes:
		r.notes = append(r.notes, fmt.Sprintf("and %d more notes", r.noteCount-maxNotes))
	case len(r.zones) == 0:
		r.notes = append(r.notes, "the file has no zones")
	}
	settleIDs(r.zones)
	return r.zones, r.notes, nil
}

// reader gathers the zones and notes of one file.
type reader struct {
	zones     []airspace.Zone
	notes     []string
	noteCount int
	features  int    // how many have been begun
	place     string // names the one being read
	shapeless string // names the latest that had no area
}

func (r *reader) read(data []byte) error {
	if len(data) > maxBytes {
		return errTooLarge
	}
	if bytes.HasPrefix(data, []byte("PK")) {
		return r.readKMZ(data)
	}
	switch text := r.decode(data); {
	case len(text) == 0:
		return errors.New("the file is empty")
	case bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")):
		return r.readKML(text, nil)
	case bytes.IndexAny(bytes.TrimSpace(text), "{[") == 0:
		return r.readJSON(text)
	}
	return errors.New("not a GeoJSON, KML, KMZ, ED-269 or ED-318 file")
}

// feature has fill complete a zone, and keeps it unless fill reports that it restricts nothing.
func (r *reader) feature(kind, id, name string, fill func(*airspace.Zone) (restricts bool, err error)) error {
	r.features++
	r.place = fmt.Sprintf("%s %d", kind, r.features)
	zone := airspace.Zone{ID: tidy(id), Name: tidy(name)}
	if label := tidy(id + " " + name); label != "" {
		r.place += fmt.Sprintf(" (%.80q)", label)
	}
	restricts, err := fill(&zone)
	switch {
	case err != nil:
	case !restricts:
		r.note("it restricts nothing, and was passed over")
	case len(zone.Volumes) == 0:
		r.shapeless = r.place
	case len(r.zones) == maxZones:
		err = fmt.Errorf("more than the limit of %d zones", maxZones)
	default:
		zone.ID = proposeID(zone)
		err = zone.Validate()
		r.zones = append(r.zones, zone)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", r.place, err)
	}
	return nil
}

func (r *reader) note(format string, args ...any) {
	if r.noteCount++; r.noteCount <= maxNotes {
		r.notes = append(r.notes, r.place+": "+fmt.Sprintf(format, args...))
	}
}

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*encoding=["']([\w-]+)`)

// decode returns UTF-8 with no byte-order mark, and none of the padding that old tools leave at the end.
func (r *reader) decode(raw []byte) []byte {
	if source := detectEncoding(raw); source != nil {
		raw, _ = source.NewDecoder().Bytes(raw) // it replaces what it cannot read, and never fails
	} else if !utf8.Valid(raw) {
		r.place = "encoding"
		r.note("bytes that are not UTF-8 were read as Windows-1252: if names look wrong, save the file as UTF-8")
		raw = mendUTF8(raw)
	}
	return bytes.TrimRight(bytes.TrimLeft(raw, "\ufeff"), "\x00\x1a \t\r\n")
}

// detectEncoding trusts the bytes before a declaration, which editors leave as it was. It returns nil
// for UTF-8, and where nothing tells.
func detectEncoding(raw []byte) encoding.Encoding {
	switch {
	case len(raw) < 2:
		return nil
	case raw[0] == 0xff && raw[1] == 0xfe, raw[0] != 0 && raw[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case raw[0] == 0xfe && raw[1] == 0xff, raw[0] == 0 && raw[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(raw):
		return nil
	}
	if match := declaredEncoding.FindSubmatch(raw); match != nil && !bytes.HasPrefix(bytes.ToLower(match[1]), []byte("utf")) {
		if declared, err := htmlindex.Get(string(match[1])); err == nil {
			return declared
		}
	}
	return nil
}

// mendUTF8 takes each byte that is not part of a UTF-8 character for Windows-1252.
func mendUTF8(raw []byte) (text []byte) {
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if size == 1 {
			r = charmap.Windows1252.DecodeByte(raw[0])
		}
		text, raw = utf8.AppendRune(text, r), raw[size:]
	}
	return text
}
