package road

import (
	"errors"
	"fmt"
	"math"

	"skypatrol/planner/geo"
	"skypatrol/planner/road/internal/epsg"
)

var errProjected = errors.New("the coordinates are projected, not degrees, and the file does not say how; give their EPSG code with --epsg or network.epsg")

// UnflyableError says that a file's roads could be counted but not put on the globe.
type UnflyableError struct {
	Nodes, Links int
	Reason       error
}

func (e *UnflyableError) Error() string { return e.Reason.Error() }

// placer returns the function that turns a file's coordinates into positions. Code 0 stands for degrees.
func placer(code int) (func(x, y float64) (geo.Point, error), error) {
	if code == 0 || code == epsg.WGS84 {
		return fromDegrees, nil
	}
	system, err := epsg.Find(code)
	return system.Point, err
}

func isProjected(x, y float64) bool { return math.Abs(x) > 360 || math.Abs(y) > 360 }

func fromDegrees(x, y float64) (geo.Point, error) {
	p := geo.Point{Lon: x, Lat: y}
	switch {
	case p.Valid():
		return p, nil
	case p == geo.Point{}:
		return p, errors.New("[0, 0] is not a position")
	case math.Abs(x) <= 90 && math.Abs(y) <= 180:
		return p, fmt.Errorf("[%v, %v] seems to have the latitude first; the order must be longitude, latitude", x, y)
	}
	return p, fmt.Errorf("[%.1f, %.1f] is not in degrees; projected coordinates need their EPSG code", x, y)
}
