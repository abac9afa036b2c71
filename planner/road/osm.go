package road

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"

	"skypatrol/planner/geo"
	"skypatrol/planner/road/internal/epsg"
	"skypatrol/planner/road/internal/osmfile"
)

// way is a road whose points are still node ids.
type way struct {
	road  Road
	nodes []int64
}

// readOSM reads the file twice, for the roads and then for their nodes. So elements
// may come in any order, and the nodes of buildings and the like are never held.
func (o Options) readOSM(rewind func() (*bufio.Reader, error), scan func(io.Reader, osmfile.Visitor) error) (*Network, error) {
	if o.EPSG != 0 && o.EPSG != epsg.WGS84 {
		return nil, fmt.Errorf("OpenStreetMap is always in degrees; leave out the EPSG code %d", o.EPSG)
	}
	var ways []way
	points := map[int64]geo.Point{}
	total := 0
	collectWay := func(tags map[string]string, nodes []int64) error {
		if !usedByCars[tags["highway"]] || affirms(tags["area"]) {
			return nil
		}
		if total += len(nodes) + 1; total > maxPoints {
			return errTooMany
		}
		road, reversed := describe(tags)
		nodes = slices.Clone(nodes)
		if reversed {
			slices.Reverse(nodes)
		}
		for _, id := range nodes {
			points[id] = geo.Point{}
		}
		ways = append(ways, way{road, nodes})
		return nil
	}
	collectNode := func(id int64, p geo.Point) error {
		if _, wanted := points[id]; !wanted || p == (geo.Point{}) {
			return nil
		}
		if !p.Valid() {
			return fmt.Errorf("node %d: latitude %v, longitude %v is not a position", id, p.Lat, p.Lon)
		}
		points[id] = p
		return nil
	}
	for _, visitor := range []osmfile.Visitor{{Way: collectWay}, {Node: collectNode}} {
		r, err := rewind()
		if err == nil {
			err = scan(r, visitor)
		}
		if errors.Is(err, osmfile.ErrNotOSM) {
			return nil, errFormat
		}
		if err != nil {
			return nil, err
		}
		if len(ways) == 0 {
			return nil, errors.New("there are no roads: no way has a highway class that cars use")
		}
	}

	roads, clipped := locate(ways, points)
	if len(roads) == 0 {
		return nil, fmt.Errorf("the nodes of all %d roads are missing; export the ways with their nodes", len(ways))
	}
	n, err := o.build(roads)
	if err != nil {
		return nil, err
	}
	n.summary.ClippedWays = clipped
	return n, nil
}

// locate gives ways their points. One that leaves a clipped extract is split at its missing nodes, and counted.
func locate(ways []way, points map[int64]geo.Point) (roads []Road, clipped int) {
	for _, w := range ways {
		path := make([]geo.Point, len(w.nodes))
		for i, id := range w.nodes {
			path[i] = points[id]
		}
		if slices.Contains(path, geo.Point{}) {
			clipped++
		}
		for len(path) > 0 {
			end := slices.Index(path, geo.Point{})
			if end < 0 {
				end = len(path)
			}
			if end >= 2 {
				w.road.Path = path[:end]
				roads = append(roads, w.road)
			}
			path = path[min(end+1, len(path)):]
		}
	}
	return roads, clipped
}
