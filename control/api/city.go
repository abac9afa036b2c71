package api

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"

	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

type cityMap struct {
	SouthWest        geo.Point   `json:"south_west"`
	NorthEast        geo.Point   `json:"north_east"`
	Boundary         []geo.Point `json:"boundary"`
	FootprintM       float64     `json:"footprint_m"`
	Depots           []depot     `json:"depots"`
	Sensors          []site      `json:"sensors"`
	TilesURL         string      `json:"tiles_url"`
	TilesAttribution string      `json:"tiles_attribution"`
}

type site struct {
	ID string `json:"id"`
	geo.Point
}

type depot struct {
	site
	Pads []geo.Point `json:"pads"`
}

type roadsSeen struct {
	SeenS []int64 `json:"seen_s"`
}

func (s *server) cityMap(*request) (any, error) {
	summary := s.network.Summary()
	city := cityMap{
		SouthWest: summary.SouthWest, NorthEast: summary.NorthEast, Boundary: s.cfg.Boundary(s.network), FootprintM: s.cfg.Fleet.FootprintM,
		Sensors: []site{}, TilesURL: s.cfg.HTTP.TilesURL, TilesAttribution: s.cfg.HTTP.TilesAttribution,
	}
	for _, d := range s.cfg.Depots {
		city.Depots = append(city.Depots, depot{site{d.ID, d.Point()}, s.cfg.Pads(d)})
	}
	for _, sensor := range s.cfg.Sensors {
		city.Sensors = append(city.Sensors, site{sensor.ID, sensor.Point()})
	}
	return city, nil
}

// packed is a document that never changes while the daemon runs.
type packed struct {
	plain, gzipped []byte
	etag           string
	err            error
}

func packRoads(network *road.Network) packed {
	const stepsPerDegree = 1e6 // about 10 cm
	features := geojson.NewFeatureCollection()
	for i := range network.Links() {
		link := network.Link(i)
		line := make(orb.LineString, len(link.Path))
		for j, point := range link.Path {
			line[j] = orb.Point{math.Round(point.Lon*stepsPerDegree) / stepsPerDegree, math.Round(point.Lat*stepsPerDegree) / stepsPerDegree}
		}
		feature := geojson.NewFeature(line)
		feature.ID, feature.Properties = i, geojson.Properties{"name": link.Name, "class": link.Class, "tunnel": link.Tunnel}
		features.Append(feature)
	}
	plain, err := json.Marshal(features)
	var gzipped bytes.Buffer
	packer := gzip.NewWriter(&gzipped)
	_, _ = packer.Write(plain) // a buffer takes it all
	_ = packer.Close()
	return packed{plain, gzipped.Bytes(), fmt.Sprintf(`W/"%.12x"`, sha256.Sum256(plain)), err}
}

func (s *server) roadLines(*request) (any, error) {
	roads := s.roads()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header, body := w.Header(), roads.plain
		header.Set("ETag", roads.etag)
		header.Set("Cache-Control", "private, no-cache")
		header.Set("Vary", "Accept-Encoding")
		if strings.Contains(r.Header.Get("If-None-Match"), roads.etag) {
			w.WriteHeader(http.StatusNotModified)
			return
		}
		if header.Set("Content-Type", "application/geo+json"); strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
			header.Set("Content-Encoding", "gzip")
			body = roads.gzipped
		}
		_, _ = w.Write(body) // the client has gone
	}), roads.err
}
