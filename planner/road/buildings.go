package road

import (
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"skypatrol/planner/geo"
)

const (
	storeyM, roofM = 3.0, 1.5
	footM, inchM   = 0.3048, 0.0254
	maxHeightM     = 1000.0
)

// Building is a building, or a part of one.
type Building struct {
	Outline []geo.Point
	// HeightM is above its own ground, and 0 if the map does not say.
	HeightM float64
}

var buildingWays = wayReader[Building]{kind: "buildings", describe: func(tags map[string]string) (Building, bool) {
	if !affirms(tags["building"]) && !affirms(tags["building:part"]) || tags["location"] == "underground" {
		return Building{}, false
	}
	return Building{HeightM: taggedHeightM(tags)}, true
}}

// ReadBuildings returns the buildings that are ways in an OpenStreetMap file. A GeoJSON or TNTP network has none.
func ReadBuildings(r io.Reader) ([]Building, error) {
	file, err := recognise(r)
	if err != nil || file.format != formatPBF && file.format != formatXML {
		return nil, err
	}
	ways, err := buildingWays.read(file)
	var buildings []Building
	for _, w := range ways {
		building := w.described
		building.Outline = slices.DeleteFunc(w.path, func(p geo.Point) bool { return !p.Valid() })
		if len(building.Outline) > 0 {
			buildings = append(buildings, building)
		}
	}
	return buildings, err
}

func taggedHeightM(tags map[string]string) float64 {
	for _, key := range [...]string{"height", "building:height"} {
		if heightM, ok := ParseHeight(tags[key]); ok && heightM > 0 {
			return heightM
		}
	}
	if storeys, err := parseDecimal(tags["building:levels"]); err == nil && storeys > 0 && storeys*storeyM < maxHeightM {
		return storeys*storeyM + roofM
	}
	return 0
}

var heightForm = regexp.MustCompile(`^(\d+(?:\.\d+|,\d\d?)?)\s*(?:m|met(?:er|re)s?|(ft|feet|')\s*(?:(\d+)")?)?$`)

// ParseHeight returns in metres a height of up to 1 km that is written as in OpenStreetMap: 12, 12.5 m, 40 ft or 11'4".
func ParseHeight(text string) (heightM float64, ok bool) {
	parts := heightForm.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil {
		return 0, false
	}
	heightM, err := parseDecimal(parts[1])
	if parts[2] != "" {
		inches, _ := strconv.ParseFloat(parts[3], 64) // 0 if there are none
		heightM = heightM*footM + inches*inchM
	}
	return heightM, err == nil && heightM <= maxHeightM
}

func parseDecimal(text string) (float64, error) {
	return strconv.ParseFloat(strings.Replace(strings.TrimSpace(text), ",", ".", 1), 64)
}
