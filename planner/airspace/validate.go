package airspace

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"skypatrol/planner/geo"
)

// The limits lie well above what aviation authorities publish.
const (
	maxVolumes = 10_000
	maxCorners = 500_000
	maxWindows = 10_000
	maxReachM  = 2_000_000
	maxLatDeg  = 85
	minHeightM = -1000
	maxHeightM = 1_000_000
	maxOffsetS = 18 * 3600
)

// Validate returns what is wrong with the zone's shape, size, heights or times, or nil.
func (z Zone) Validate() error {
	if z.ID == "" {
		return errors.New("a zone needs an id")
	}
	if err := z.validateParts(); err != nil {
		return fmt.Errorf("zone %q: %w", z.ID, err)
	}
	return nil
}

func (z Zone) validateParts() error {
	switch {
	case len(z.Volumes) == 0:
		return errors.New("it has no polygon or circle")
	case len(z.Volumes) > maxVolumes:
		return fmt.Errorf("it has %d volumes, and the limit is %d", len(z.Volumes), maxVolumes)
	case len(z.Windows) > maxWindows:
		return fmt.Errorf("it has %d time windows, and the limit is %d", len(z.Windows), maxWindows)
	}
	corners := 0
	for i, v := range z.Volumes {
		for _, ring := range v.Rings {
			corners += len(ring)
		}
		if corners > maxCorners {
			return fmt.Errorf("it has more than the limit of %d corners", maxCorners)
		}
		if err := v.validate(); err != nil {
			return fmt.Errorf("volume %d: %w", i+1, err)
		}
	}
	for i, w := range z.Windows {
		if err := w.validate(); err != nil {
			return fmt.Errorf("window %d: %w", i+1, err)
		}
	}
	return nil
}

func (v Volume) validate() error {
	for _, h := range [...]Height{v.Floor, v.Top} {
		if math.IsNaN(h.M) || h.M < minHeightM || h.M > maxHeightM {
			return fmt.Errorf("a height of %g m is not between %d and %d m", h.M, minHeightM, maxHeightM)
		}
	}
	if v.Top != (Height{}) && v.Top.AMSL == v.Floor.AMSL && v.Top.M <= v.Floor.M {
		return fmt.Errorf("its top of %g m is not above its floor of %g m", v.Top.M, v.Floor.M)
	}
	if len(v.Rings) == 0 {
		return validateCircle(v.Centre, v.RadiusM)
	}
	if v.RadiusM != 0 {
		return errors.New("it is both a polygon and a circle")
	}
	for i, ring := range v.Rings {
		if err := validateRing(ring, v.Rings[0]); err != nil {
			return fmt.Errorf("ring %d: %w", i+1, err)
		}
	}
	return nil
}

func validateCircle(centre geo.Point, radiusM float64) error {
	if math.IsNaN(radiusM) || radiusM <= 0 || radiusM > maxReachM {
		return fmt.Errorf("it needs a polygon, or a radius above 0 and up to %d km", maxReachM/1000)
	}
	if err := validatePoint(centre); err != nil {
		return err
	}
	if math.Abs(centre.Lat)+radiusM/metresPerDegree > maxLatDeg {
		return fmt.Errorf("it reaches beyond %d degrees of latitude", maxLatDeg)
	}
	return nil
}

func validateRing(ring, outline []geo.Point) error {
	if len(ring) < 3 {
		return fmt.Errorf("it has %d corners and needs at least 3", len(ring))
	}
	for i, p := range ring {
		if err := validatePoint(p); err != nil {
			return fmt.Errorf("corner %d: %w", i+1, err)
		}
		if p.DistanceM(outline[0]) > maxReachM {
			return fmt.Errorf("corner %d is more than %d km from the first", i+1, maxReachM/1000)
		}
	}
	if !slices.ContainsFunc(ring, func(p geo.Point) bool { return p != ring[0] }) {
		return errors.New("all its corners are at one place")
	}
	return nil
}

func validatePoint(p geo.Point) error {
	if !p.Valid() {
		return fmt.Errorf("%g, %g is not a position", p.Lat, p.Lon)
	}
	if math.Abs(p.Lat) > maxLatDeg {
		return fmt.Errorf("%g, %g is beyond %d degrees of latitude", p.Lat, p.Lon, maxLatDeg)
	}
	return nil
}

func (w Window) validate() error {
	if !w.From.IsZero() && !w.Until.IsZero() && w.Until.Before(w.From) {
		return fmt.Errorf("it ends at %s, before it starts at %s", w.Until.Format(time.RFC3339), w.From.Format(time.RFC3339))
	}
	for _, d := range w.Daily {
		switch {
		case min(d.FromS, d.UntilS) < 0 || max(d.FromS, d.UntilS) > dayS:
			return fmt.Errorf("daily hours from %d s until %d s are not within a day", d.FromS, d.UntilS)
		case d.OffsetS < -maxOffsetS || d.OffsetS > maxOffsetS:
			return fmt.Errorf("no time zone is %d s from UTC", d.OffsetS)
		case slices.ContainsFunc(d.Days, func(day time.Weekday) bool { return day < time.Sunday || day > time.Saturday }):
			return errors.New("days of the week run from 0 for Sunday to 6")
		}
	}
	return nil
}
