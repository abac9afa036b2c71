package road

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"skypatrol/planner/geo"
	"skypatrol/planner/road/internal/epsg"
)

// crsMember is how GeoJSON from before RFC 7946, and GIS exports still, name their coordinates.
type crsMember struct {
	Properties struct {
		Name string      `json:"name"`
		Code json.Number `json:"code"`
	} `json:"properties"`
}

var epsgName = regexp.MustCompile(`(?i)^(?:.*(?:epsg|esri).*\D)?(\d+)$`)

// code returns the EPSG code, or 0 if the member names none.
func (c crsMember) code() (int, error) {
	name := strings.TrimSpace(cmp.Or(c.Properties.Name, string(c.Properties.Code)))
	if name == "" {
		return 0, nil
	}
	if strings.HasSuffix(strings.ToUpper(name), "CRS84") {
		return epsg.WGS84, nil
	}
	if match := epsgName.FindStringSubmatch(name); match != nil {
		return strconv.Atoi(match[1])
	}
	return 0, fmt.Errorf("the crs %.80q has no EPSG code; give one with --epsg or network.epsg", name)
}

// place turns the roads' coordinates into positions. That waits for the end of the file, since crs may come last.
func (g *geoReader) place(code int) error {
	var err error
	if code == 0 {
		if code, err = g.crs.code(); err != nil {
			return g.unflyable(err)
		}
	}
	if code == 0 && g.inDegrees == 0 && isProjected(g.roads[0].Path[0].Lon, g.roads[0].Path[0].Lat) {
		return g.unflyable(errProjected)
	}
	place, err := placer(code)
	if err != nil {
		return g.unflyable(err)
	}
	for i, road := range g.roads {
		for j, raw := range road.Path {
			if road.Path[j], err = place(raw.Lon, raw.Lat); err != nil {
				return fmt.Errorf("line %d: feature %d: point %d: %w", g.origins[i].line, g.origins[i].feature, j+1, err)
			}
		}
	}
	return nil
}

// unflyable counts roads whose coordinates mean nothing to us, by laying them out near the equator as if in metres.
func (g *geoReader) unflyable(reason error) error {
	first, unitDeg := g.roads[0].Path[0], 1/metresPerDegree
	if g.inDegrees > 0 {
		unitDeg = 1
	}
	for _, road := range g.roads {
		for j, raw := range road.Path {
			if road.Path[j] = (geo.Point{Lon: 90 + (raw.Lon-first.Lon)*unitDeg, Lat: (raw.Lat - first.Lat) * unitDeg}); !road.Path[j].Valid() {
				return reason
			}
		}
	}
	joinLines(g.roads, g.levels)
	n, err := New(g.roads)
	if err != nil {
		return reason
	}
	return &UnflyableError{Nodes: n.summary.Nodes, Links: n.summary.Links, Reason: reason}
}
