// Package configs holds the demo's settings and map, so that the binary can run it from anywhere.
package configs

import _ "embed"

// Demo is demo.yaml.
//
//go:embed demo.yaml
var Demo []byte

// SiouxFalls is the road network that Demo names.
//
//go:embed sioux-falls.geojson
var SiouxFalls []byte
