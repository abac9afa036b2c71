package report

import (
	"encoding/json"
	"io"
	"time"
)

func writeGeoJSON(w io.Writer, d Data) error {
	type object = map[string]any
	features := []object{}
	for _, s := range d.shapes() {
		geometry := object{"type": "LineString", "coordinates": s.points}
		if len(s.points) == 1 {
			geometry = object{"type": "Point", "coordinates": s.points[0]}
		}
		properties := object{"role": s.role}
		for field, value := range s.record {
			if _, isNumber := value.(float64); isNumber {
				properties[field] = value
			} else if text := s.record.text(field, time.RFC3339); text != "" {
				properties[field] = text
			}
		}
		features = append(features, object{"type": "Feature", "geometry": geometry, "properties": properties})
	}
	return json.NewEncoder(w).Encode(object{"type": "FeatureCollection", "features": features})
}
