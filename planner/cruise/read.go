package cruise

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"

	"skypatrol/planner/table"
)

const maxValue = 1e12

// ReadTargets reads UTF-8 text: GeoJSON points, or CSV with the columns lat and lon. Each target
// may have a name or an id, and a value, which is otherwise 1.
func ReadTargets(text []byte) ([]Target, error) {
	read := readCSV
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		read = readGeoJSON
	}
	targets, err := read(text)
	if err == nil && len(targets) == 0 {
		err = errors.New("holds no target")
	}
	return targets, err
}

func readCSV(text []byte) ([]Target, error) {
	t, err := table.Open(text, table.Header.HasPosition)
	if err != nil {
		return nil, fmt.Errorf("%w; expected a header such as name,lat,lon,value", err)
	}
	columns := map[string]int{"name": t.Find("name"), "id": t.Find("id"), "lat": t.Lat(), "lon": t.Lon(), "value": t.Find("value")}
	var targets []Target
	for row, err := range t.Rows() {
		if err != nil {
			return nil, err
		}
		fields := map[string]string{}
		for name, column := range columns {
			fields[name] = row.Cell(column)
		}
		target, err := newTarget(fields, len(targets)+1, table.Amount)
		if err := cmp.Or(row.Misfit, err); err != nil {
			return nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
		targets = append(targets, target)
	}
	return targets, nil
}

func readGeoJSON(text []byte) ([]Target, error) {
	var file struct {
		Type     string
		Features []json.RawMessage
	}
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, fmt.Errorf("not GeoJSON: %w", err)
	}
	if file.Type == "Feature" {
		file.Features = []json.RawMessage{text}
	}
	var targets []Target
	for i, raw := range file.Features {
		feature, err := geojson.UnmarshalFeature(raw)
		if err != nil {
			return nil, fmt.Errorf("features[%d]: %w", i, err)
		}
		point, isPoint := feature.Geometry.(orb.Point)
		if !isPoint {
			return nil, fmt.Errorf("features[%d]: a target must be a Point", i)
		}
		fields := map[string]string{}
		for name, value := range feature.Properties {
			if value != nil {
				fields[strings.ToLower(name)] = fmt.Sprint(value)
			}
		}
		fields["lat"], fields["lon"] = fmt.Sprint(point.Lat()), fmt.Sprint(point.Lon())
		target, err := newTarget(fields, i+1, table.Number)
		if err != nil {
			return nil, fmt.Errorf("features[%d]: %w", i, err)
		}
		targets = append(targets, target)
	}
	return targets, nil
}

func newTarget(fields map[string]string, number int, readValue func(string) (float64, error)) (Target, error) {
	target := Target{Name: clip(cmp.Or(fields["name"], fields["id"], fmt.Sprint("target ", number)))}
	var err error
	if target.Lat, err = table.Number(fields["lat"]); err != nil {
		return Target{}, fmt.Errorf("lat: %w", err)
	}
	if target.Lon, err = table.Number(fields["lon"]); err != nil {
		return Target{}, fmt.Errorf("lon: %w", err)
	}
	if target.Value, err = readValue(cmp.Or(fields["value"], "1")); err != nil {
		return Target{}, fmt.Errorf("value: %w", err)
	}
	if !target.Valid() {
		return Target{}, fmt.Errorf("lat, lon: %v, %v is not a position", target.Lat, target.Lon)
	}
	if !(target.Value > 0 && target.Value <= maxValue) {
		return Target{}, fmt.Errorf("value: must be above 0 and at most %g, not %v", maxValue, target.Value)
	}
	return target, nil
}
