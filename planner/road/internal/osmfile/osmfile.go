// Package osmfile streams the nodes and ways of OpenStreetMap files.
//
// It stands in for github.com/paulmach/osm, whose PBF reader links a C zlib whenever
// cgo is on, as it is under the race detector, and does not bound what a block unpacks to.
package osmfile

import (
	"errors"

	"skypatrol/planner/geo"
)

// ErrNotOSM is returned for a document of another kind.
var ErrNotOSM = errors.New("not an OpenStreetMap file")

// Visitor receives a file's elements. Those whose function is nil are skipped, and an error ends the scan.
type Visitor struct {
	Node func(id int64, p geo.Point) error
	// Way's map and slice are reused after it returns.
	Way func(tags map[string]string, nodes []int64) error
}
