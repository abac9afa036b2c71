package road

import (
	"errors"
	"fmt"
	"slices"

	"skypatrol/planner/geo"
	"skypatrol/planner/road/internal/epsg"
	"skypatrol/planner/road/internal/osmfile"
)

// taggedRoad is a road with no path yet, and whether its traffic runs against the order of its nodes.
type taggedRoad struct {
	road     Road
	reversed bool
}

var roadWays = wayReader[taggedRoad]{kind: "roads", strict: true, describe: func(tags map[string]string) (taggedRoad, bool) {
	if !usedByCars[tags["highway"]] || affirms(tags["area"]) {
		return taggedRoad{}, false
	}
	road, reversed := describe(tags)
	return taggedRoad{road, reversed}, true
}}

func (o Options) readOSM(file mapFile) (*Network, error) {
	if o.EPSG != 0 && o.EPSG != epsg.WGS84 {
		return nil, fmt.Errorf("OpenStreetMap is always in degrees; leave out the EPSG code %d", o.EPSG)
	}
	ways, err := roadWays.read(file)
	switch {
	case errors.Is(err, osmfile.ErrNotOSM):
		return nil, errFormat
	case err != nil:
		return nil, err
	case len(ways) == 0:
		return nil, errors.New("there are no roads: no way has a highway class that cars use")
	}
	roads, clipped := splitAtMissingNodes(ways)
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

// splitAtMissingNodes also counts the ways that it splits, which are those that leave a clipped extract.
func splitAtMissingNodes(ways []way[taggedRoad]) (roads []Road, clipped int) {
	for _, w := range ways {
		road, path := w.described.road, w.path
		if w.described.reversed {
			slices.Reverse(path)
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
				road.Path = path[:end]
				roads = append(roads, road)
			}
			path = path[min(end+1, len(path)):]
		}
	}
	return roads, clipped
}
