package road

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

// A packed file may unpack to maxUnpackedBytes, and past the first freeBytes to maxPackingRatio times
// what has been read of it. Maps pack about 10 to 1, so the ratio stops a runaway file early.
const (
	maxUnpackedBytes = 4 << 30
	maxPackingRatio  = 200
	freeBytes        = 16 << 20
)

// unpack returns r's content, unpacked if it is gzip or bzip2.
func unpack(r io.Reader) (*bufio.Reader, error) {
	packed := &byteCounter{reader: r}
	raw := bufio.NewReaderSize(packed, 16*sniffBytes)
	head, _ := raw.Peek(4) // a failure shows again on reading
	var content io.Reader
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return nil, errors.New("the file is a zip archive; unpack it first")
	case bytes.HasPrefix(head, []byte("BZh")):
		content = bzip2.NewReader(raw)
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		var err error
		if content, err = gzip.NewReader(raw); err != nil {
			return nil, damaged(err)
		}
	default:
		return raw, nil
	}
	return bufio.NewReaderSize(&unpacker{byteCounter{reader: content}, packed}, 16*sniffBytes), nil
}

func damaged(err error) error {
	return errors.New("the compressed file is damaged or cut short: " + err.Error())
}

type byteCounter struct {
	reader io.Reader
	bytes  int64
}

func (c *byteCounter) Read(p []byte) (int, error) {
	n, err := c.reader.Read(p)
	c.bytes += int64(n)
	return n, err
}

type unpacker struct {
	content byteCounter
	packed  *byteCounter
}

func (u *unpacker) Read(p []byte) (int, error) {
	if u.content.bytes > min(maxUnpackedBytes, freeBytes+maxPackingRatio*u.packed.bytes) {
		return 0, fmt.Errorf("the file unpacks to more than the limit of %d GiB or %d times its size; unpack it first", maxUnpackedBytes>>30, maxPackingRatio)
	}
	n, err := u.content.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(err)
	}
	return n, err
}
