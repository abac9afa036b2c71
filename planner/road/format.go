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
	// maxStreamBytes bounds input that cannot be read twice and so is held in memory.
	maxStreamBytes = 1 << 30
	sniffBytes     = 4096
)

type fileFormat int

const (
	formatUnknown fileFormat = iota
	formatPBF
	formatXML
	formatGeoJSON
	formatTNTP
)

// mapFile is input that can be read more than once.
type mapFile struct {
	format fileFormat
	rewind func() (*bufio.Reader, error)
}

func recognise(r io.Reader) (mapFile, error) {
	rewind, err := rewinder(r)
	if err != nil {
		return mapFile{}, err
	}
	raw, err := rewind()
	if err != nil {
		return mapFile{}, err
	}
	format, err := formatOf(raw)
	return mapFile{format, rewind}, err
}

func formatOf(raw *bufio.Reader) (fileFormat, error) {
	head, err := raw.Peek(sniffBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return formatUnknown, err
	}
	if osmfile.IsPBF(head) {
		return formatPBF, nil
	}
	text := bufio.NewReaderSize(decodeText(raw), sniffBytes)
	if head, _ := text.Peek(sniffBytes); tntp.Is(head) { // a failure shows again on reading
		return formatTNTP, nil
	}
	switch first, err := firstSymbol(text); {
	case errors.Is(err, io.EOF):
		return formatUnknown, errors.New("the file is empty")
	case err != nil:
		return formatUnknown, err
	case first == '<':
		return formatXML, nil
	case first == '{':
		return formatGeoJSON, nil
	}
	return formatUnknown, nil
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
