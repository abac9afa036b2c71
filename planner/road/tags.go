package road

import (
	"strconv"
	"strings"
)

// usedByCars sorts the OpenStreetMap highway classes. One that is not listed is unknown.
var usedByCars = map[string]bool{
	"motorway": true, "motorway_link": true, "trunk": true, "trunk_link": true,
	"primary": true, "primary_link": true, "secondary": true, "secondary_link": true,
	"tertiary": true, "tertiary_link": true, "unclassified": true, "residential": true,
	"living_street": true, "service": true, "road": true,

	"abandoned": false, "bridleway": false, "bus_guideway": false, "busway": false, "construction": false,
	"corridor": false, "crossing": false, "cycleway": false, "elevator": false, "footway": false,
	"path": false, "pedestrian": false, "platform": false, "proposed": false, "raceway": false,
	"rest_area": false, "services": false, "steps": false, "track": false, "trail": false,
}

// describe returns the road that OpenStreetMap tags describe, without a path,
// and whether its traffic runs against the order of its points.
func describe(tags map[string]string) (road Road, reversed bool) {
	value := func(key string) string { return strings.ToLower(strings.TrimSpace(tags[key])) }
	road = Road{Name: tags["name"], Class: value("highway")}
	if road.Name == "" {
		road.Name = tags["ref"]
	}
	if !usedByCars[road.Class] {
		road.Class = ""
	}
	switch value("oneway") {
	case "yes", "true", "1":
		road.OneWay = true
	case "-1", "reverse":
		road.OneWay, reversed = true, true
	case "":
		junction := value("junction")
		road.OneWay = road.Class == "motorway" || road.Class == "motorway_link" || junction == "roundabout" || junction == "circular"
	}
	road.Tunnel = affirms(value("tunnel")) || affirms(value("covered"))
	return road, reversed
}

// level returns a road's layer: above 0 on a bridge, below it in a tunnel.
func level(tags map[string]string) int8 {
	switch layer, err := strconv.ParseInt(tags["layer"], 10, 8); {
	case err == nil:
		return int8(layer)
	case affirms(strings.ToLower(tags["bridge"])):
		return 1
	case affirms(strings.ToLower(tags["tunnel"])):
		return -1
	}
	return 0
}

// affirms reports whether a tag says yes, or names a kind, as in tunnel=building_passage.
func affirms(value string) bool {
	switch value {
	case "", "no", "false", "0", "f", "n":
		return false
	}
	return true
}
