package road

import (
	"fmt"
	"slices"

	"skypatrol/planner/geo"
	"skypatrol/planner/road/internal/osmfile"
)

// way is what its tags describe, and its points. A node that a clipped extract lacks is the zero point.
type way[T any] struct {
	described T
	path      []geo.Point
}

// wayReader picks one kind of way out of an OpenStreetMap file.
type wayReader[T any] struct {
	// kind is a plural, for errors.
	kind     string
	describe func(tags map[string]string) (described T, wanted bool)
	// strict makes an error of a node that is no position, which otherwise counts as missing.
	strict bool
}

// read scans the file twice, for the ways and then for their nodes. So elements
// may come in any order, and the nodes of other ways are never held.
func (r wayReader[T]) read(file mapFile) ([]way[T], error) {
	var ways []way[T]
	var nodesOf [][]int64
	points, total := map[int64]geo.Point{}, 0
	err := file.scanOSM(osmfile.Visitor{Way: func(tags map[string]string, nodes []int64) error {
		described, wanted := r.describe(tags)
		if !wanted {
			return nil
		}
		if total += len(nodes) + 1; total > maxPoints {
			return tooManyPoints(r.kind)
		}
		for _, id := range nodes {
			points[id] = geo.Point{}
		}
		ways, nodesOf = append(ways, way[T]{described: described}), append(nodesOf, slices.Clone(nodes))
		return nil
	}})
	if err != nil || len(ways) == 0 {
		return nil, err
	}
	err = file.scanOSM(osmfile.Visitor{Node: func(id int64, p geo.Point) error {
		switch _, wanted := points[id]; {
		case !wanted || p == (geo.Point{}):
		case p.Valid():
			points[id] = p
		case r.strict:
			return fmt.Errorf("node %d: latitude %v, longitude %v is not a position", id, p.Lat, p.Lon)
		}
		return nil
	}})
	if err != nil {
		return nil, err
	}
	for i, nodes := range nodesOf {
		ways[i].path = make([]geo.Point, len(nodes))
		for j, id := range nodes {
			ways[i].path[j] = points[id]
		}
	}
	return ways, nil
}

func (f mapFile) scanOSM(visitor osmfile.Visitor) error {
	raw, err := f.rewind()
	if err != nil {
		return err
	}
	if f.format == formatPBF {
		return osmfile.ScanPBF(raw, visitor)
	}
	return osmfile.ScanXML(decodeText(raw), visitor)
}
