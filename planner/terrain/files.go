package terrain

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"path"
	"regexp"
	"strings"
)

// maxFileBytes is above the 24.7 MiB of the largest tile.
const maxFileBytes = 32 << 20

// tileName allows for a product's name, as in N43E007.SRTMGL1.hgt.zip.
var tileName = regexp.MustCompile(`^([NS]\d\d[EW]\d\d\d)(\.\w+)?\.HGT(\.ZIP|\.GZ)?$`)

// corner is a tile's south-west corner, in degrees.
type corner struct{ lat, lon int }

func (c corner) String() string {
	northSouth, eastWest := 'N', 'E'
	if c.lat < 0 {
		northSouth = 'S'
	}
	if c.lon < 0 {
		eastWest = 'W'
	}
	return fmt.Sprintf("%c%02d%c%03d", northSouth, max(c.lat, -c.lat), eastWest, max(c.lon, -c.lon))
}

type tileFile struct {
	corner corner
	name   string
}

// findTiles returns a file for each tile under the box: of several, the first by name.
func findTiles(folder fs.FS, box window) ([]tileFile, error) {
	degree := func(sample int) int { return int(math.Floor(float64(sample) / float64(box.perDegree))) }
	south, west, north, east := degree(box.south), degree(box.west), degree(box.north-1), degree(box.east-1)
	if count := (north - south + 1) * (east - west + 1); count > maxTiles {
		return nil, fmt.Errorf("the area covers %d terrain tiles, over the limit of %d", count, maxTiles)
	}
	entries, err := fs.ReadDir(folder, ".")
	if err != nil {
		return nil, fmt.Errorf("listing terrain tiles: %w", err)
	}
	names := map[string]string{}
	for _, entry := range entries {
		if match := tileName.FindStringSubmatch(strings.ToUpper(entry.Name())); match != nil && !entry.IsDir() && names[match[1]] == "" {
			names[match[1]] = entry.Name()
		}
	}
	var files []tileFile
	var missing []string
	for lat := south; lat <= north; lat++ {
		for lon := west; lon <= east; lon++ {
			at := corner{lat, lon}
			if name, found := names[at.String()]; found {
				files = append(files, tileFile{at, name})
			} else {
				missing = append(missing, at.String()+".hgt")
			}
		}
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("the terrain folder lacks %s. SRTM has no tiles for open sea: for one that is all sea, make a file of zeros with `truncate -s %d %s`",
			strings.Join(missing, ", "), tileBytes(coarsePerDegree), missing[0])
	}
	return files, nil
}

func (f tileFile) perDegree(folder fs.FS) (int, error) {
	raw, err := f.unpack(folder)
	if err != nil {
		return 0, err
	}
	return resolution(len(raw))
}

func (f tileFile) read(folder fs.FS) (tile, error) {
	raw, err := f.unpack(folder)
	if err != nil {
		return tile{}, err
	}
	return parseTile(raw)
}

// unpack goes by content, since browsers unpack downloads and keep their names. Taken as a
// height, either signature is above 8,000 m, which no tile has in its corner.
func (f tileFile) unpack(folder fs.FS) ([]byte, error) {
	raw, err := readFile(folder, f.name)
	switch {
	case err != nil:
		return nil, err
	case bytes.HasPrefix(raw, []byte("\x1f\x8b\x08")):
		packed, err := gzip.NewReader(bytes.NewReader(raw))
		if err != nil {
			return nil, err
		}
		return readLimited(packed)
	case bytes.HasPrefix(raw, []byte("PK\x03\x04")):
		archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
		if err != nil {
			return nil, err
		}
		for _, member := range archive.File {
			if name := strings.ToUpper(path.Base(member.Name)); strings.HasPrefix(name, f.corner.String()) && strings.HasSuffix(name, ".HGT") {
				return readFile(archive, member.Name)
			}
		}
		return nil, fmt.Errorf("the archive holds no %s.hgt", f.corner)
	}
	return raw, nil
}

func readFile(folder fs.FS, name string) ([]byte, error) {
	file, err := folder.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return readLimited(file)
}

func readLimited(r io.Reader) ([]byte, error) {
	raw, err := io.ReadAll(io.LimitReader(r, maxFileBytes+1))
	if len(raw) > maxFileBytes {
		return nil, errors.New("over the limit of 32 MiB, packed or unpacked")
	}
	return raw, err
}
