package road

import (
	"errors"
	"fmt"
	"io"
)

// maxPoints bounds the memory that a file can ask for, compressed or not. It is a whole country's roads.
const maxPoints = 20_000_000

var errFormat = errors.New("not a road network: expected OpenStreetMap (.osm.pbf or .osm), GeoJSON or a TNTP _net file")

func tooManyPoints(of string) error {
	return fmt.Errorf("the %s have more than %d points; cut the file to the city", of, maxPoints)
}

// Read is Options.Read with no options.
func Read(r io.Reader) (*Network, error) { return Options{}.Read(r) }

// Read builds a network from OpenStreetMap PBF or XML, GeoJSON lines or a TNTP _net file, recognised by content,
// and perhaps packed with gzip or bzip2. If r can seek, as a file can, memory grows with the roads alone;
// otherwise all of r is held. Where roads can be counted but not placed, the error is an *UnflyableError.
func (o Options) Read(r io.Reader) (*Network, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	file, err := recognise(r)
	if err != nil {
		return nil, err
	}
	switch file.format {
	case formatPBF, formatXML:
		return o.readOSM(file)
	case formatUnknown:
		return nil, errFormat
	}
	raw, err := file.rewind()
	if err != nil {
		return nil, err
	}
	if file.format == formatTNTP {
		return o.readTNTP(decodeText(raw))
	}
	return o.readGeoJSON(decodeText(raw))
}
