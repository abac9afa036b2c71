package road

import (
	"bufio"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"skypatrol/planner/geo"
	"skypatrol/planner/road/internal/osmfile"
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

// ReadBuildings returns the buildings that are ways in an OpenStreetMap file. A GeoJSON network has none.
func ReadBuildings(r io.Reader) ([]Building, error) {
	rewind, err := rewinder(r)
	if err != nil {
		return nil, err
	}
	raw, err := rewind()
	if err != nil {
		return nil, err
	}
	if head, _ := raw.Peek(sniffBytes); osmfile.IsPBF(head) { // a failure shows again on reading
		return readBuildings(rewind, osmfile.ScanPBF)
	}
	if first, err := firstSymbol(decodeText(raw)); err != nil || first != '<' {
		return nil, err
	}
	return readBuildings(rewind, func(r io.Reader, v osmfile.Visitor) error { return osmfile.ScanXML(decodeText(r), v) })
}

func readBuildings(rewind func() (*bufio.Reader, error), scan func(io.Reader, osmfile.Visitor) error) ([]Building, error) {
	var buildings []Building
	var outlines [][]int64
	points, total := map[int64]geo.Point{}, 0
	collectWay := func(tags map[string]string, nodes []int64) error {
		if !affirms(tags["building"]) && !affirms(tags["building:part"]) || tags["location"] == "underground" {
			return nil
		}
		if total += len(nodes) + 1; total > maxPoints {
			return fmt.Errorf("the buildings have more than %d points; cut the file to the city", maxPoints)
		}
		for _, id := range nodes {
			points[id] = geo.Point{}
		}
		buildings, outlines = append(buildings, Building{HeightM: taggedHeightM(tags)}), append(outlines, slices.Clone(nodes))
		return nil
	}
	collectNode := func(id int64, p geo.Point) error {
		if _, wanted := points[id]; wanted {
			points[id] = p
		}
		return nil
	}
	for _, visitor := range []osmfile.Visitor{{Way: collectWay}, {Node: collectNode}} {
		r, err := rewind()
		if err == nil {
			err = scan(r, visitor)
		}
		if err != nil || len(buildings) == 0 {
			return nil, err
		}
	}
	for i, nodes := range outlines {
		for _, id := range nodes {
			if points[id].Valid() { // a clipped extract lacks some
				buildings[i].Outline = append(buildings[i].Outline, points[id])
			}
		}
	}
	return slices.DeleteFunc(buildings, func(b Building) bool { return len(b.Outline) == 0 }), nil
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
