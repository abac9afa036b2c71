package zonefile

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"skypatrol/planner/airspace"
)

const maxKMLFiles = 1000

// readKMZ reads every KML file of an archive, so links among them need no following.
func (r *reader) readKMZ(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return fmt.Errorf("reading it as KMZ: %w", err)
	}
	var members []*zip.File
	var names []string
	var total uint64 // the zip reader holds each member to the size that it states
	for _, member := range archive.File {
		extension := strings.ToLower(path.Ext(member.Name))
		switch {
		case strings.HasPrefix(path.Base(member.Name), "._"): // macOS keeps file attributes in these
		case extension == ".kmz":
			return fmt.Errorf("the archive holds another, %.80q: unpack it first", member.Name)
		case extension == ".kml":
			members, names = append(members, member), append(names, member.Name)
			total += min(member.UncompressedSize64, maxBytes+1)
		}
	}
	switch {
	case len(members) == 0:
		return errors.New("the archive holds no .kml file")
	case len(members) > maxKMLFiles:
		return fmt.Errorf("the archive holds more than the limit of %d .kml files", maxKMLFiles)
	case total > maxBytes:
		return errTooLarge
	}
	for _, member := range members {
		packed := func(link string) bool { return slices.Contains(names, path.Join(path.Dir(member.Name), link)) }
		raw, err := unpack(member)
		if err == nil {
			err = r.readKML(r.decode(raw), packed)
		}
		if err != nil {
			return fmt.Errorf("%.80q: %w", member.Name, err)
		}
	}
	return nil
}

func unpack(member *zip.File) ([]byte, error) {
	file, err := member.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return io.ReadAll(file)
}

// readKML is told by packed, if there is an archive, whether a link leads to a file in it.
func (r *reader) readKML(text []byte, packed func(link string) bool) error {
	document, err := parseXML(text)
	if err != nil {
		return err
	}
	if len(document.children) == 0 || !slices.Contains([]string{"kml", "document", "folder", "placemark"}, document.children[0].name) {
		return errors.New("it is XML, but not KML")
	}
	return r.readContainer(document, nil, packed)
}

// timeSpan returns a feature's own span, or else the one that it inherits.
func timeSpan(feature, inherited *element) *element {
	if own := feature.all("timespan"); len(own) > 0 {
		return own[0]
	}
	return inherited
}

func (r *reader) readContainer(container, span *element, packed func(string) bool) (err error) {
	span = timeSpan(container, span)
	for _, child := range container.children {
		switch child.name {
		case "placemark":
			err = r.readPlacemark(child, timeSpan(child, span))
		case "networklink":
			if link := cmp.Or(child.text("link", "href"), child.text("url", "href")); packed == nil || !packed(link) {
				err = fmt.Errorf("it links to %.200q, which may hold zones: download that and use it instead, or remove the link", link)
			}
		case "groundoverlay", "screenoverlay", "photooverlay":
			r.place = fmt.Sprintf("overlay %.80q", child.text("name"))
			r.note("a picture was passed over")
		default:
			err = r.readContainer(child, span, packed)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func extendedData(placemark *element) fields {
	properties := fields{}
	for _, data := range placemark.all("extendeddata", "data") {
		properties.add(data.attribute("name"), data.text("value"))
	}
	for _, data := range placemark.all("extendeddata", "schemadata", "simpledata") {
		properties.add(data.attribute("name"), data.text())
	}
	return properties
}

func (r *reader) readPlacemark(placemark, span *element) error {
	properties := extendedData(placemark)
	id, name := cmp.Or(properties.text("identifier", "id"), placemark.attribute("id")), cmp.Or(placemark.text("name"), nameOf(properties))
	return r.feature("placemark", id, name, func(zone *airspace.Zone) (bool, error) {
		if !restricts(properties) {
			return false, nil
		}
		if span != nil {
			properties.add("begin", span.text("begin"))
			properties.add("end", span.text("end"))
		}
		layer, err := r.layer(properties)
		if err != nil {
			return true, err
		}
		if zone.Windows, err = r.windows(properties); err != nil {
			return true, err
		}
		notesBefore := r.noteCount
		err = r.addShapes(zone, layer, placemark, properties)
		if len(zone.Volumes) == 0 && r.noteCount == notesBefore {
			r.note("a label with no shape was passed over")
		}
		return true, err
	})
}

func (r *reader) addShapes(zone *airspace.Zone, layer airspace.Volume, parent *element, properties fields) error {
	for _, shape := range parent.children {
		positions, err := tuples(shape)
		if err != nil {
			return err
		}
		switch shape.name {
		case "polygon":
			err = addKMLPolygon(zone, layer, shape)
		case "linearring":
			err = addPolygon(zone, layer, []any{positions})
		case "linestring":
			err = r.addLine(zone, layer, positions)
		case "point":
			err = r.addPoint(zone, layer, append(positions, nil)[0], properties)
		case "model", "track":
			r.note("a %s was passed over", shape.name)
		default:
			err = r.addShapes(zone, layer, shape, properties)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func addKMLPolygon(zone *airspace.Zone, layer airspace.Volume, polygon *element) error {
	outlines := polygon.all("outerboundaryis", "linearring")
	if len(outlines) != 1 {
		return fmt.Errorf("a polygon has %d outer boundaries, not one", len(outlines))
	}
	var rings []any
	for _, boundary := range append(outlines, polygon.all("innerboundaryis", "linearring")...) {
		positions, err := tuples(boundary)
		if err != nil {
			return err
		}
		rings = append(rings, positions)
	}
	return addPolygon(zone, layer, rings)
}

var spacedComma = regexp.MustCompile(`[ \t]+,[ \t]*|,[ \t]+`)

// tuples splits a shape's coordinates into positions, as GeoJSON has them.
func tuples(shape *element) (positions []any, err error) {
	text := shape.text("coordinates")
	if strings.Contains(text, ", ") || strings.Contains(text, " ,") {
		text = spacedComma.ReplaceAllString(text, ",")
	}
	for tuple := range strings.FieldsSeq(text) {
		parts := strings.SplitN(strings.TrimSuffix(tuple, ","), ",", 4)
		if len(parts) < 2 || len(parts) > 3 {
			return nil, fmt.Errorf("%.60q is not longitude,latitude or longitude,latitude,height with decimal points", tuple)
		}
		if len(positions) == maxCorners {
			return nil, fmt.Errorf("more than the limit of %d corners", maxCorners)
		}
		positions = append(positions, []any{parts[0], parts[1]})
	}
	return positions, nil
}
