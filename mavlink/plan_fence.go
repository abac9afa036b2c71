package mavlink

import (
	"errors"
	"fmt"
	"math"

	"skypatrol/mavlink/msg"
)

const minPolygonVertices = 3

func zoneItem(inclusion bool, inside, outside uint16, size float32) Item {
	item := Item{Frame: msg.FrameGlobal, Command: outside, Params: [4]float32{size}}
	if inclusion {
		item.Command = inside
	}
	return item
}

// items returns the fence as it is uploaded: polygons, circles, and then the return point.
func (f planFence) items() ([]Item, error) {
	if len(f.OldPolygon) > 0 {
		return nil, errors.New("a polygon of version 1 is not supported; draw it again in a current QGroundControl")
	}
	var items []Item
	for i, p := range f.Polygons {
		if p.Inclusion == nil || len(p.Vertices) < minPolygonVertices {
			return nil, fmt.Errorf("polygon %d needs an inclusion flag and at least %d vertices", i+1, minPolygonVertices)
		}
		zone := zoneItem(*p.Inclusion, msg.CmdNavFencePolygonVertexInclusion, msg.CmdNavFencePolygonVertexExclusion, float32(len(p.Vertices)))
		for _, vertex := range p.Vertices {
			item, err := vertex.point(zone, 2)
			if err != nil {
				return nil, fmt.Errorf("polygon %d: %w", i+1, err)
			}
			items = append(items, item)
		}
	}
	for i, c := range f.Circles {
		if c.Inclusion == nil || c.Circle.RadiusM <= 0 {
			return nil, fmt.Errorf("circle %d needs an inclusion flag and a radius above 0", i+1)
		}
		zone := zoneItem(*c.Inclusion, msg.CmdNavFenceCircleInclusion, msg.CmdNavFenceCircleExclusion, c.Circle.RadiusM)
		item, err := c.Circle.Center.point(zone, 2)
		if err != nil {
			return nil, fmt.Errorf("circle %d: %w", i+1, err)
		}
		items = append(items, item)
	}
	if len(f.BreachReturn) > 0 {
		item, err := f.BreachReturn.point(Item{Frame: msg.FrameGlobalRelativeAlt, Command: msg.CmdNavFenceReturnPoint}, 3)
		if err != nil {
			return nil, fmt.Errorf("breachReturn: %w", err)
		}
		items = append(items, item)
	}
	return items, nil
}

func (r planRally) items() ([]Item, error) {
	var items []Item
	for i, point := range r.Points {
		item, err := point.point(Item{Frame: msg.FrameGlobalRelativeAlt, Command: msg.CmdNavRallyPoint}, 3)
		if err != nil {
			return nil, fmt.Errorf("rally point %d: %w", i+1, err)
		}
		items = append(items, item)
	}
	return items, nil
}

func newPlanFence(items []Item) (planFence, error) {
	fence := planFence{Version: 2, Polygons: []planPolygon{}, Circles: []planCircle{}}
	for i := 0; i < len(items); {
		taken, err := fence.add(items[i:])
		if err != nil {
			return fence, fmt.Errorf("fence item %d (%s): %w", i+1, msg.CommandName(items[i].Command), err)
		}
		i += taken
	}
	return fence, nil
}

// add takes one zone or the return point from the start of items, and returns how many items that is.
func (f *planFence) add(items []Item) (int, error) {
	first := items[0]
	if !first.isOnEarth() {
		return 0, errors.New("it has no position")
	}
	switch first.Command {
	case msg.CmdNavFencePolygonVertexInclusion, msg.CmdNavFencePolygonVertexExclusion:
		return f.addPolygon(items)
	case msg.CmdNavFenceCircleInclusion, msg.CmdNavFenceCircleExclusion:
		if !(first.Params[0] > 0) {
			return 0, errors.New("its radius is not above 0")
		}
		circle := planCircle{Version: 1, Inclusion: new(first.Command == msg.CmdNavFenceCircleInclusion)}
		circle.Circle.Center, circle.Circle.RadiusM = planPosition(first)[:2], first.Params[0]
		f.Circles = append(f.Circles, circle)
		return 1, nil
	case msg.CmdNavFenceReturnPoint:
		if f.BreachReturn != nil || !first.isAboveHome() {
			return 0, errors.New("a plan holds one return point, with its height above home")
		}
		f.BreachReturn = planPosition(first)
		return 1, nil
	}
	return 0, errors.New("it is no part of a fence")
}

func (f *planFence) addPolygon(items []Item) (int, error) {
	first, count := items[0], float64(items[0].Params[0])
	if count != math.Trunc(count) || count < minPolygonVertices || count > float64(len(items)) {
		return 0, fmt.Errorf("a polygon of %v vertices cannot start here", count)
	}
	polygon := planPolygon{Version: 1, Inclusion: new(first.Command == msg.CmdNavFencePolygonVertexInclusion)}
	for i, vertex := range items[:int(count)] {
		if vertex.Command != first.Command || vertex.Params[0] != first.Params[0] || !vertex.isOnEarth() {
			return 0, fmt.Errorf("the polygon breaks off after %d of its %v vertices", i, count)
		}
		polygon.Vertices = append(polygon.Vertices, planPosition(vertex)[:2])
	}
	f.Polygons = append(f.Polygons, polygon)
	return len(polygon.Vertices), nil
}

func newPlanRally(items []Item) (planRally, error) {
	rally := planRally{Version: 2, Points: []planValues{}}
	for i, item := range items {
		if item.Command != msg.CmdNavRallyPoint || !item.isOnEarth() || !item.isAboveHome() {
			return rally, fmt.Errorf("rally item %d (%s, frame %d): a plan holds only rally points with heights above home",
				i+1, msg.CommandName(item.Command), item.Frame)
		}
		rally.Points = append(rally.Points, planPosition(item))
	}
	return rally, nil
}
