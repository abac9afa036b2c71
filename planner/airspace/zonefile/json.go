package zonefile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"

	"skypatrol/planner/airspace"
	"skypatrol/planner/internal/spelling"
)

func (r *reader) readJSON(text []byte) error {
	if err := checkJSONLimits(text); err != nil {
		return err
	}
	var document any
	if err := json.Unmarshal(text, &document); err != nil {
		if syntax, found := errors.AsType[*json.SyntaxError](err); found {
			return fmt.Errorf("line %d: %w", 1+bytes.Count(text[:syntax.Offset], []byte("\n")), err)
		}
		return err
	}
	return r.readMembers(document)
}

// checkJSONLimits runs before the parser has spent any memory.
func checkJSONLimits(text []byte) error {
	depth, values, quoted := 0, 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case c == '\\':
			i++
		case quoted:
		case c == '{' || c == '[':
			depth++
			values++
		case c == '}' || c == ']':
			depth--
		case c == ',':
			values++
		}
		if depth > maxDepth {
			return errTooDeep
		}
		if values > maxElements {
			return errTooMany
		}
	}
	return nil
}

// readMembers reads a feature, an ED-269 zone, or any collection of them.
func (r *reader) readMembers(value any) error {
	for _, member := range listOf(value) {
		object := fieldsOf(member)
		err := checkCRS(object.first("crs"))
		switch members := object.first("features", "uaszonelist", "uaszones"); {
		case err != nil:
		case members != nil:
			err = r.readMembers(members)
		case spelling.Fold(object.text("type")) == "feature":
			err = r.readFeature(object)
		case object.first("coordinates", "geometries") != nil:
			err = r.readFeature(fields{"geometry": {member}})
		case object.first("identifier", "restriction", "zoneid") != nil:
			err = r.readED269(object)
		case object.first("geometry") != nil:
			err = r.readFeature(object)
		default:
			err = fmt.Errorf("entry %d is neither a GeoJSON feature nor an ED-269 zone", r.features+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// inDegrees matches WGS 84, and ETRS89 and NAD83, which are within 2 m of it.
var inDegrees = regexp.MustCompile(`(?i)(CRS:?84h?|\b(4326|4979|4258|4269))$`)

func checkCRS(crs any) error {
	name := fieldsOf(fieldsOf(crs).first("properties")).text("name", "code")
	if name == "" || inDegrees.MatchString(name) {
		return nil
	}
	return fmt.Errorf("the coordinates are in %.60q: export the file in WGS 84 degrees (EPSG:4326)", name)
}

// readFeature reads GeoJSON, of which ED-318 is a kind.
func (r *reader) readFeature(feature fields) error {
	properties := fieldsOf(feature.first("properties"))
	id := properties.text("identifier", "id")
	if id == "" {
		id = feature.text("id")
	}
	return r.feature("feature", id, nameOf(properties), func(zone *airspace.Zone) (bool, error) {
		if !restricts(properties) {
			return false, nil
		}
		layer, err := r.layer(properties)
		if err != nil {
			return true, err
		}
		if zone.Windows, err = r.windows(properties); err != nil {
			return true, err
		}
		return true, r.addGeometry(zone, layer, fieldsOf(feature.first("geometry")), properties)
	})
}

// nameOf takes the first of ED-318's translations.
func nameOf(properties fields) string {
	for _, name := range listOf(properties.first("name", "title")) {
		if translated := fieldsOf(name).text("text"); translated != "" {
			return translated
		}
		if text := textOf(name); text != "" {
			return text
		}
	}
	return ""
}

func (r *reader) addGeometry(zone *airspace.Zone, layer airspace.Volume, geometry, properties fields) (err error) {
	if own := geometry.first("layer"); own != nil {
		if layer, err = fieldsOf(own).layer(); err != nil {
			return err
		}
	}
	if radius := fieldsOf(geometry.first("extent")).first("radius"); radius != nil {
		properties = fields{"radius": {radius}}
	} else if radius := geometry.first("radius"); radius != nil {
		properties = fields{"radius": {radius}}
	}
	coordinates := geometry.first("coordinates", "center")
	parts := listOf(coordinates)
	var add func(part any) error
	kind := spelling.Fold(geometry.text("type"))
	switch kind {
	case "polygon", "multipolygon":
		add = func(part any) error { return addPolygon(zone, layer, listOf(part)) }
	case "point", "multipoint", "circle":
		if (kind == "circle" || geometry.first("extent") != nil) && properties.first("radius") == nil {
			return errors.New("a circle has no radius")
		}
		add = func(part any) error { return r.addPoint(zone, layer, part, properties) }
	case "linestring", "multilinestring":
		add = func(part any) error { return r.addLine(zone, layer, listOf(part)) }
	case "geometrycollection":
		parts = listOf(geometry.first("geometries"))
		add = func(part any) error { return r.addGeometry(zone, layer, fieldsOf(part), properties) }
	case "":
		return errors.New("it has no geometry, or one with no type")
	default:
		return fmt.Errorf("the geometry type %.40q is unknown", geometry.text("type"))
	}
	switch {
	case len(parts) == 0:
		return fmt.Errorf("its %s is empty", kind)
	case kind == "polygon", kind == "point", kind == "circle", kind == "linestring":
		return add(coordinates)
	}
	for i, part := range parts {
		if err := add(part); err != nil {
			return fmt.Errorf("part %d: %w", i+1, err)
		}
	}
	return nil
}
