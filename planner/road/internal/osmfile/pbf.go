package osmfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// The limits that the PBF format itself sets.
const (
	maxHeaderBytes = 64 << 10
	maxBlockBytes  = 32 << 20
)

// Field numbers of the messages that frame a block.
const (
	headerType, headerDataSize  = 1, 3
	blobRaw, blobSize, blobZlib = 1, 2, 3
	fileRequiredFeature         = 4
)

var errCutShort = errors.New("the file is cut short")

// IsPBF reports whether head is the start of an .osm.pbf file.
func IsPBF(head []byte) bool {
	return len(head) > 4 && head[0] == 0 && head[1] == 0 && bytes.Contains(head[4:min(len(head), 32)], []byte("OSMHeader"))
}

// ScanPBF visits the elements of an .osm.pbf file.
func ScanPBF(r io.Reader, v Visitor) error {
	file := pbfFile{reader: r}
	block := dataBlock{visitor: v, tags: map[string]string{}}
	for number := 1; ; number++ {
		start := file.offset
		kind, data, err := file.next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err == nil && kind == "OSMHeader":
			err = checkFeatures(data)
		case err == nil && kind == "OSMData":
			err = block.scan(data)
		}
		if err != nil {
			return fmt.Errorf("block %d at byte %d: %w", number, start, err)
		}
	}
}

type pbfFile struct {
	reader           io.Reader
	offset           int64
	packed, unpacked bytes.Buffer
}

// next returns the next block, unpacked, or io.EOF after the last.
func (f *pbfFile) next() (kind string, data []byte, err error) {
	start := f.offset
	if data, err = f.read(4, 4); err != nil {
		if errors.Is(err, errCutShort) && f.offset == start {
			err = io.EOF
		}
		return "", nil, err
	}
	if data, err = f.read(uint64(binary.BigEndian.Uint32(data)), maxHeaderBytes); err != nil {
		return "", nil, err
	}
	var size uint64
	header := message{rest: data}
	for header.next() {
		switch header.field {
		case headerType:
			kind = string(header.bytes)
		case headerDataSize:
			size = header.number
		}
	}
	if header.err != nil {
		return "", nil, header.err
	}
	if data, err = f.read(size, maxBlockBytes); err != nil {
		return "", nil, err
	}
	data, err = f.unpack(data)
	return kind, data, err
}

func (f *pbfFile) read(size, limit uint64) ([]byte, error) {
	if size > limit {
		return nil, fmt.Errorf("%w: it claims %d bytes where the format allows %d", errDamaged, size, limit)
	}
	f.packed.Reset()
	n, err := io.CopyN(&f.packed, f.reader, int64(size))
	f.offset += n
	if errors.Is(err, io.EOF) {
		err = errCutShort
	}
	return f.packed.Bytes(), err
}

func (f *pbfFile) unpack(data []byte) ([]byte, error) {
	blob := message{rest: data}
	for blob.next() {
		switch blob.field {
		case blobSize:
		case blobRaw:
			return blob.bytes, nil
		case blobZlib:
			f.unpacked.Reset()
			r, err := zlib.NewReader(bytes.NewReader(blob.bytes))
			if err == nil {
				_, err = f.unpacked.ReadFrom(io.LimitReader(r, maxBlockBytes+1))
			}
			if err != nil {
				return nil, fmt.Errorf("%w: %s", errDamaged, err.Error()) // not wrapped: its EOF is not the file's
			}
			if f.unpacked.Len() > maxBlockBytes {
				return nil, fmt.Errorf("unpacks to more than the format's %d MiB", maxBlockBytes>>20)
			}
			return f.unpacked.Bytes(), nil
		default:
			return nil, errors.New("is not compressed with zlib; rewrite the file with: osmium cat IN -o OUT.osm.pbf")
		}
	}
	return nil, errDamaged
}

func checkFeatures(data []byte) error {
	header := message{rest: data}
	for header.next() {
		if feature := string(header.bytes); header.field == fileRequiredFeature && feature != "OsmSchema-V0.6" && feature != "DenseNodes" {
			return fmt.Errorf("the file needs the feature %q, which is not supported; use a plain extract", feature)
		}
	}
	return header.err
}
