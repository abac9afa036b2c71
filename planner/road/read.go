package road

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"skypatrol/planner/road/internal/osmfile"
)

const (
	// maxPoints bounds the memory that a file can ask for, compressed or not. It is a whole country's roads.
	maxPoints = 20_000_000
	// maxStreamBytes bounds input that cannot be read twice and so is held in memory.
	maxStreamBytes = 1 << 30
	sniffBytes     = 4096
)

var (
	errFormat  = errors.New("not a road network: expected OpenStreetMap (.osm.pbf or .osm) or GeoJSON")
	errTooMany = fmt.Errorf("the roads have more than %d points; cut the file to the city", maxPoints)
)

// Read builds a network from OpenStreetMap PBF or XML, or GeoJSON lines, recognised by content.
// If r can seek, as a file can, memory grows with the roads alone; otherwise all of r is held.
func Read(r io.Reader) (*Network, error) {
	rewind, err := rewinder(r)
	if err != nil {
		return nil, err
	}
	raw, err := rewind()
	if err != nil {
		return nil, err
	}
	head, err := raw.Peek(sniffBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if osmfile.IsPBF(head) {
		return readOSM(rewind, osmfile.ScanPBF)
	}
	for _, magic := range [...]string{"\x1f\x8b", "BZh", "PK\x03\x04"} {
		if bytes.HasPrefix(head, []byte(magic)) {
			return nil, errors.New("the file is compressed (gzip, bzip2 or zip); unpack it first")
		}
	}
	switch first, err := firstSymbol(decodeText(raw)); {
	case errors.Is(err, io.EOF):
		return nil, errors.New("the file is empty")
	case err != nil:
		return nil, err
	case first == '<':
		return readOSM(rewind, func(r io.Reader, v osmfile.Visitor) error { return osmfile.ScanXML(decodeText(r), v) })
	case first != '{':
		return nil, errFormat
	}
	if raw, err = rewind(); err != nil {
		return nil, err
	}
	return readGeoJSON(decodeText(raw))
}

// rewinder returns a function that starts r afresh from where it is now.
func rewinder(r io.Reader) (func() (*bufio.Reader, error), error) {
	if seeker, ok := r.(io.ReadSeeker); ok {
		if start, err := seeker.Seek(0, io.SeekCurrent); err == nil { // a pipe has the method, but fails
			return func() (*bufio.Reader, error) {
				_, err := seeker.Seek(start, io.SeekStart)
				return bufio.NewReaderSize(seeker, 16*sniffBytes), err
			}, nil
		}
	}
	all, err := io.ReadAll(io.LimitReader(r, maxStreamBytes+1))
	if err != nil {
		return nil, err
	}
	if len(all) > maxStreamBytes {
		return nil, fmt.Errorf("the stream is larger than the limit of %d MiB; save it as a file", maxStreamBytes>>20)
	}
	return rewinder(bytes.NewReader(all))
}

// firstSymbol returns the first character of text that is not white space.
func firstSymbol(text io.Reader) (byte, error) {
	for buffered := bufio.NewReader(text); ; {
		if b, err := buffered.ReadByte(); err != nil || b != ' ' && b != '\t' && b != '\r' && b != '\n' {
			return b, err
		}
	}
}
