// Package textfile reads text as people save it and returns it as plain UTF-8.
package textfile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Read returns the decoded text of a file of at most limitBytes.
func Read(path string, limitBytes int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	raw, err := io.ReadAll(io.LimitReader(file, limitBytes+1))
	if err != nil {
		return nil, err
	}
	if int64(len(raw)) > limitBytes {
		return nil, fmt.Errorf("%s: larger than the limit of %d MiB", path, limitBytes>>20)
	}
	return Decode(raw), nil
}

// Decode turns UTF-8, UTF-16 or Windows-1252 text into UTF-8 with no byte-order mark.
func Decode(raw []byte) []byte {
	if source := detect(raw); source != nil {
		// These decoders replace what they cannot read and never fail.
		raw, _ = source.NewDecoder().Bytes(raw)
	}
	return bytes.TrimPrefix(raw, []byte("\ufeff"))
}

// detect returns nil for sound UTF-8. Without a mark, UTF-16 shows by the zero byte in its first, ASCII, character.
func detect(raw []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(raw, []byte{0xff, 0xfe}), len(raw) > 1 && raw[0] != 0 && raw[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(raw, []byte{0xfe, 0xff}), len(raw) > 1 && raw[0] == 0 && raw[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(raw):
	case mostlyUTF8(raw):
		return unicode.UTF8
	default:
		return charmap.Windows1252
	}
	return nil
}

// mostlyUTF8 tells UTF-8 with a stray byte from a legacy code page, in which a valid sequence is a rare accident.
func mostlyUTF8(raw []byte) bool {
	balance := 0
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if raw = raw[size:]; size > 1 {
			balance++
		} else if r == utf8.RuneError {
			balance--
		}
	}
	return balance >= 0
}

// Printable replaces what a terminal or a log would act on, such as escapes and line breaks.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if strconv.IsGraphic(r) {
			return r
		}
		return utf8.RuneError
	}, text)
}
