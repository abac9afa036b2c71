package cruise

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"
)

const maxValue = 1e12

var (
	latitudeCell = regexp.MustCompile(`(?i)(^|[,;\t])[ "]*lat(itude)?[ "]*($|[,;\t])`)
	// thousands is a value such as 1,500 or 1.500, which countries read differently.
	thousands = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
	columns   = map[string]string{"latitude": "lat", "longitude": "lon", "lng": "lon"}
)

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
	lines := strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text)), "\n")
	first := slices.IndexFunc(lines, latitudeCell.MatchString)
	if first < 0 {
		return nil, errors.New("no header line; expected one such as name,lat,lon,value")
	}
	clear(lines[:first]) // a title goes, and the line numbers stay
	around := latitudeCell.FindStringSubmatch(lines[first])
	reader := csv.NewReader(strings.NewReader(strings.Join(lines, "\n")))
	reader.Comma, reader.FieldsPerRecord = rune(cmp.Or(around[1], around[3], ",")[0]), -1
	reader.TrimLeadingSpace = reader.Comma != '\t'
	header, err := reader.Read()
	var targets []Target
	for err == nil {
		var row []string
		if row, err = reader.Read(); err != nil || strings.TrimSpace(strings.Join(row, "")) == "" {
			continue
		}
		line, _ := reader.FieldPos(0)
		fields := map[string]string{}
		for i, cell := range row {
			if cell = strings.TrimSpace(cell); i < len(header) {
				name := strings.ToLower(strings.TrimSpace(header[i]))
				fields[cmp.Or(columns[name], name)] = cell
			} else if cell != "" {
				return nil, fmt.Errorf("line %d: has more cells than the header", line)
			}
		}
		if thousands.MatchString(fields["value"]) {
			return nil, fmt.Errorf("line %d: value: %q is ambiguous; use no thousands separator, and not three decimals", line, fields["value"])
		}
		target, err := newTarget(fields, len(targets)+1)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
		targets = append(targets, target)
	}
	if !errors.Is(err, io.EOF) {
		return nil, err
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
		target, err := newTarget(fields, i+1)
		if err != nil {
			return nil, fmt.Errorf("features[%d]: %w", i, err)
		}
		targets = append(targets, target)
	}
	return targets, nil
}

func newTarget(fields map[string]string, number int) (Target, error) {
	target := Target{Name: clip(cmp.Or(fields["name"], fields["id"], fmt.Sprint("target ", number)))}
	fields["value"] = cmp.Or(fields["value"], "1")
	var numbers [3]float64
	for i, name := range [...]string{"lat", "lon", "value"} {
		var err error
		if numbers[i], err = strconv.ParseFloat(strings.Replace(fields[name], ",", ".", 1), 64); err != nil {
			return Target{}, fmt.Errorf("%s: %q is not a plain number", name, fields[name])
		}
	}
	target.Lat, target.Lon, target.Value = numbers[0], numbers[1], numbers[2]
	if !target.Valid() {
		return Target{}, fmt.Errorf("lat, lon: %v, %v is not a position", target.Lat, target.Lon)
	}
	if !(target.Value > 0 && target.Value <= maxValue) {
		return Target{}, fmt.Errorf("value: must be above 0 and at most %g, not %v", maxValue, target.Value)
	}
	return target, nil
}
