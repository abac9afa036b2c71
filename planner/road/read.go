package road

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"skypatrol/planner/road/internal/osmfile"
	"skypatrol/planner/road/internal/tntp"
)

const (
	// maxPoints bounds the memory that a file can ask for, compressed or not. It is a whole country's roads.
	maxPoints = 20_000_000
	// maxStreamBytes bounds input that cannot be read twice and so is held in memory.
	maxStreamBytes = 1 << 30
	sniffBytes     = 4096
)

var (
	errFormat  = errors.New("not a road network: expected OpenStreetMap (.osm.pbf or .osm), GeoJSON or a TNTP _net file")
	errTooMany = fmt.Errorf("the roads have more than %d points; cut the file to the city", maxPoints)
)

// Read is Options.Read with no options.
func Read(r io.Reader) (*Network, error) { return Options{}.Read(r) }

// Read builds a network from OpenStreetMap PBF or XML, GeoJSON lines or a TNTP _net file, recognised by content,
// and perhaps packed with gzip or bzip2. If r can seek, as a file can, memory grows with the roads alone;
// otherwise all of r is held. Where roads can be counted but not placed, the error is an *UnflyableError.
func (o Options) Read(r io.Reader) (*Network, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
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
		return o.readOSM(rewind, osmfile.ScanPBF)
	}
	text := bufio.NewReaderSize(decodeText(raw), sniffBytes)
	if head, _ := text.Peek(sniffBytes); tntp.Is(head) { // a failure shows again on reading
		return o.readTNTP(text)
	}
	switch first, err := firstSymbol(text); {
	case errors.Is(err, io.EOF):
		return nil, errors.New("the file is empty")
	case err != nil:
		return nil, err
	case first == '<':
		return o.readOSM(rewind, func(r io.Reader, v osmfile.Visitor) error { return osmfile.ScanXML(decodeText(r), v) })
	case first != '{':
		return nil, errFormat
	}
	if raw, err = rewind(); err != nil {
		return nil, err
	}
	return o.readGeoJSON(decodeText(raw))
}

// rewinder returns a function that starts r afresh from where it is now, unpacked.
func rewinder(r io.Reader) (func() (*bufio.Reader, error), error) {
	if seeker, ok := r.(io.ReadSeeker); ok {
		if start, err := seeker.Seek(0, io.SeekCurrent); err == nil { // a pipe has the method, but fails
			return func() (*bufio.Reader, error) {
				if _, err := seeker.Seek(start, io.SeekStart); err != nil {
					return nil, err
				}
				return unpack(seeker)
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
