package feed

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"mime"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"

	"skypatrol/control/textfile"
)

// MaxBytes is the most that Decode takes, both as given and unpacked.
const MaxBytes = 64 << 20

const (
	maxDepth = 64
	// maxValues counts JSON values, or XML elements and attributes.
	maxValues   = 3_000_000
	maxEntries  = 100_000
	maxWrappers = 4
)

var (
	errTooLarge       = fmt.Errorf("larger than the limit of %d MiB", MaxBytes>>20)
	errTooDeep        = fmt.Errorf("nested deeper than the limit of %d levels", maxDepth)
	errTooManyValues  = fmt.Errorf("holds more than the limit of %d values", maxValues)
	errTooManyEntries = fmt.Errorf("holds more than the limit of %d entries", maxEntries)
	errTooWrapped     = fmt.Errorf("wrapped in more than the limit of %d layers", maxWrappers)

	declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)`)
)

// text unpacks a payload and returns it as UTF-8.
func (r *reader) text(payload []byte, contentType string) ([]byte, error) {
	if len(payload) > MaxBytes {
		return nil, errTooLarge
	}
	for layers := 0; bytes.HasPrefix(payload, []byte{0x1f, 0x8b}); layers++ {
		if layers == maxWrappers {
			return nil, errTooWrapped
		}
		packed, err := gzip.NewReader(bytes.NewReader(payload))
		if err == nil {
			payload, err = io.ReadAll(io.LimitReader(packed, int64(r.bytesLeft)+1))
		}
		if err != nil {
			return nil, fmt.Errorf("gzip: %w", err)
		}
		if r.bytesLeft -= len(payload); r.bytesLeft < 0 {
			return nil, fmt.Errorf("unpacked, it is %w", errTooLarge)
		}
	}
	// Editors save in another encoding and leave the declaration, so it counts only where the bytes do not tell.
	_, parameters, _ := mime.ParseMediaType(contentType)
	label := parameters["charset"]
	if match := declaredEncoding.FindSubmatch(payload[:min(len(payload), 200)]); match != nil {
		label = string(match[1])
	}
	if label == "" || strings.HasPrefix(strings.ToLower(label), "utf") || utf8.Valid(payload) {
		return textfile.Decode(payload), nil
	}
	encoding, err := htmlindex.Get(label)
	if err != nil {
		return nil, fmt.Errorf("the encoding %.40q is not known; save it as UTF-8", label)
	}
	return encoding.NewDecoder().Bytes(payload)
}

// measureJSON applies the limits before anything is built from the text.
func (r *reader) measureJSON(text []byte) error {
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"', quoted && c == '\n':
			quoted = !quoted
		case quoted:
			if c == '\\' {
				i++
			}
		case c == '{', c == '[':
			depth++
			r.valuesLeft--
		case c == '}', c == ']':
			depth = max(depth-1, 0)
		case c == ',':
			r.valuesLeft--
		}
		if depth > maxDepth {
			return errTooDeep
		}
		if r.valuesLeft < 0 {
			return errTooManyValues
		}
	}
	return nil
}
