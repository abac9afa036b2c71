package road

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"skypatrol/planner/geo"
)

// geoObject is any GeoJSON object but a feature collection.
type geoObject struct {
	Type        string          `json:"type"`
	Properties  any             `json:"properties"`
	Geometry    *geoObject      `json:"geometry"`
	Geometries  []geoObject     `json:"geometries"`
	Coordinates json.RawMessage `json:"coordinates"`
}

// geoReader takes features one at a time, so that the file is never in memory whole.
type geoReader struct {
	decoder *json.Decoder
	input   *lineCounter
	roads   []Road
	points  int
	skipped int

	crs       crsMember
	feature   int          // the number of the one being read
	inDegrees int          // how many points could be
	origins   []textOrigin // per road
	levels    []int8       // per road
}

// textOrigin is where in the file a road ended.
type textOrigin struct{ line, feature int32 }

func (o Options) readGeoJSON(text io.Reader) (*Network, error) {
	g := geoReader{input: &lineCounter{reader: text}}
	g.decoder = json.NewDecoder(g.input)
	for { // several objects in a row are newline-delimited GeoJSON
		token, err := g.decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil && token != json.Delim('{') {
			err = errors.New("expected a GeoJSON object")
		}
		if err == nil {
			err = g.readObject()
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", g.line(err), err)
		}
	}
	if len(g.roads) == 0 {
		return nil, fmt.Errorf("there are no roads: no LineString or MultiLineString that cars use (features skipped: %d)", g.skipped)
	}
	if err := g.place(o.EPSG); err != nil {
		return nil, err
	}
	joined := joinLines(g.roads, g.levels)
	n, err := o.build(g.roads)
	if err != nil {
		return nil, err
	}
	n.summary.SkippedFeatures, n.summary.JoinedEnds = g.skipped, joined
	return n, nil
}

// readObject reads a top-level object, after its opening brace.
func (g *geoReader) readObject() error {
	var object geoObject
	members := map[string]any{
		"type": &object.Type, "properties": &object.Properties, "geometry": &object.Geometry,
		"geometries": &object.Geometries, "coordinates": &object.Coordinates, "crs": &g.crs,
	}
	isCollection := false
	for g.decoder.More() {
		token, err := g.decoder.Token()
		if err != nil {
			return explain(err)
		}
		key, _ := token.(string)
		key = strings.ToLower(key)
		switch member, known := members[key]; {
		case key == "features":
			isCollection, err = true, g.readFeatures()
		case known:
			err = explain(g.decoder.Decode(member))
		default:
			err = explain(g.decoder.Decode(new(json.RawMessage)))
		}
		if err != nil {
			return err
		}
	}
	if _, err := g.decoder.Token(); err != nil || isCollection {
		return explain(err)
	}
	if object.Type == "" || object.Type == "Topology" {
		return errFormat
	}
	return g.addFeature(object)
}

func (g *geoReader) readFeatures() error {
	token, err := g.decoder.Token()
	if err != nil {
		return explain(err)
	}
	if token != json.Delim('[') {
		return errors.New(`"features" must be a list`)
	}
	for number := 1; g.decoder.More(); number++ {
		var feature geoObject
		err := explain(g.decoder.Decode(&feature))
		if err == nil {
			err = g.addFeature(feature)
		}
		if err != nil {
			return fmt.Errorf("feature %d: %w", number, err)
		}
	}
	_, err = g.decoder.Token()
	return explain(err)
}

func (g *geoReader) addFeature(feature geoObject) error {
	g.feature++
	tags := map[string]string{}
	properties, _ := feature.Properties.(map[string]any)
	for key, value := range properties {
		// Where keys differ only in case, the lower-case one wins.
		if lower := strings.ToLower(key); value != nil && (lower == key || properties[lower] == nil) {
			tags[lower] = fmt.Sprint(value)
		}
	}
	if cars, known := usedByCars[tags["highway"]]; known && !cars {
		g.skipped++
		return nil
	}
	before := len(g.roads)
	road, reversed := describe(tags)
	err := g.addGeometry(&feature, road, reversed)
	if len(g.roads) == before {
		g.skipped++
	}
	for origin := (textOrigin{int32(g.line(nil)), int32(g.feature)}); len(g.origins) < len(g.roads); {
		g.origins, g.levels = append(g.origins, origin), append(g.levels, level(tags))
	}
	return err
}

func (g *geoReader) addGeometry(object *geoObject, road Road, reversed bool) error {
	if object == nil {
		return nil
	}
	var lines [][][]*float64
	var err error
	switch strings.ToLower(object.Type) {
	case "linestring":
		lines = make([][][]*float64, 1)
		err = json.Unmarshal(object.Coordinates, &lines[0])
	case "multilinestring":
		err = json.Unmarshal(object.Coordinates, &lines)
	case "geometrycollection":
		for i := range object.Geometries {
			if err := g.addGeometry(&object.Geometries[i], road, reversed); err != nil {
				return err
			}
		}
	default:
		return g.addGeometry(object.Geometry, road, reversed)
	}
	if err != nil {
		return fmt.Errorf("the coordinates of a %s must be lists of [longitude, latitude] in numbers", object.Type)
	}
	for _, line := range lines {
		if len(line) < 2 { // what clipping leaves of a line
			continue
		}
		if g.points += len(line); g.points > maxPoints {
			return tooManyPoints("roads")
		}
		road.Path = make([]geo.Point, len(line))
		for i, position := range line {
			if len(position) < 2 || position[0] == nil || position[1] == nil {
				return fmt.Errorf("point %d: needs a longitude and a latitude", i+1)
			}
			road.Path[i] = geo.Point{Lon: *position[0], Lat: *position[1]} // as written, until place
			if !isProjected(*position[0], *position[1]) {
				g.inDegrees++
			}
		}
		if reversed {
			slices.Reverse(road.Path)
		}
		g.roads = append(g.roads, road)
	}
	return nil
}

// explain puts the JSON decoder's errors in the file's terms rather than Go's.
func explain(err error) error {
	var mismatch *json.UnmarshalTypeError
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return errCutShort
	case errors.As(err, &mismatch) && mismatch.Field != "":
		return fmt.Errorf("%q cannot be a JSON %s", mismatch.Field, mismatch.Value)
	case errors.As(err, &mismatch):
		return fmt.Errorf("unexpected JSON %s", mismatch.Value)
	}
	return err
}

var errCutShort = errors.New("the file is cut short")

// line returns the line at which reading stopped with err.
func (g *geoReader) line(err error) int {
	if err == nil { // asked of every feature, so without a copy
		var ahead lineCounter
		_, _ = io.Copy(&ahead, g.decoder.Buffered())
		return 1 + g.input.newlines - ahead.newlines
	}
	ahead, _ := io.ReadAll(g.decoder.Buffered()) // from memory
	var syntax *json.SyntaxError
	switch {
	case errors.Is(err, errCutShort):
		ahead = nil
	case errors.As(err, &syntax):
		// The decoder stands at the start of the bad value, and its offset does not count from there.
		if errors.As(json.NewDecoder(bytes.NewReader(ahead)).Decode(new(json.RawMessage)), &syntax) {
			ahead = ahead[max(syntax.Offset-1, 0):]
		}
	}
	return 1 + g.input.newlines - bytes.Count(ahead, []byte{'\n'})
}

type lineCounter struct {
	reader   io.Reader
	newlines int
}

func (c *lineCounter) Write(p []byte) (int, error) {
	c.newlines += bytes.Count(p, []byte{'\n'})
	return len(p), nil
}

func (c *lineCounter) Read(p []byte) (int, error) {
	n, err := c.reader.Read(p)
	c.newlines += bytes.Count(p[:n], []byte{'\n'})
	return n, err
}
