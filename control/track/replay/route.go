package replay

import (
	"errors"
	"fmt"
	"slices"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner/geo"
)

// flownTo lists the commands that take a drone to their position. Others, such as a camera's target, only carry one.
var flownTo = []uint16{
	msg.CmdNavWaypoint, msg.CmdNavSplineWaypoint, msg.CmdNavTakeoff, msg.CmdNavLand,
	msg.CmdNavLoiterUnlim, msg.CmdNavLoiterTurns, msg.CmdNavLoiterTime, msg.CmdNavLoiterToAlt,
}

// Route is the path that a mission plans.
type Route struct {
	missionID uint32
	points    []geo.Point
	// The launch point is known only from the log.
	startsAtLaunch, endsAtLaunch bool
	hasJump                      bool
}

// NewRoute returns the polyline through the positioned items. A return to launch
// ends it at the launch point, and a takeoff with no position starts it there.
func NewRoute(items []mavlink.Item) (Route, error) {
	route := Route{missionID: mavlink.MissionID(items)}
	for i, item := range items {
		if item.Command == msg.CmdNavReturnToLaunch {
			route.endsAtLaunch = true
			break
		}
		route.hasJump = route.hasJump || item.Command == msg.CmdDoJump
		if !slices.Contains(flownTo, item.Command) {
			continue
		}
		point := pointE7(item.X, item.Y)
		switch {
		case !point.Valid():
			route.startsAtLaunch = route.startsAtLaunch || len(route.points) == 0 && item.Command == msg.CmdNavTakeoff
		case !item.IsGlobal():
			return Route{}, fmt.Errorf("item %d: frame %d gives no latitude and longitude", i, item.Frame)
		default:
			route.points = append(route.points, point)
		}
	}
	if len(route.points) == 0 {
		return Route{}, errors.New("no item has a position to fly to")
	}
	return route, nil
}

func (r Route) from(launch geo.Point) []geo.Point {
	path := slices.Clone(r.points)
	if r.startsAtLaunch {
		path = slices.Insert(path, 0, launch)
	}
	if r.endsAtLaunch {
		path = append(path, launch)
	}
	return path
}

func pointE7(lat, lon int32) geo.Point {
	return geo.Point{Lat: mavlink.Degrees(lat), Lon: mavlink.Degrees(lon)}
}
