package zonefile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"skypatrol/planner/airspace"
	"skypatrol/planner/internal/spelling"
)

// unlimitedM and above, such as 99999, is how files say that there is no top.
const unlimitedM = 20_000

// Names such as ceiling and max_height are not here: they mean the top to some, and the floor to others.
var (
	floorNames = []string{"floor", "heightlimit", "lowerlimit", "lower"}
	topNames   = []string{"top", "upperlimit", "upper"}
)

var metresPer = map[string]float64{
	"m": 1, "metre": 1, "metres": 1, "meter": 1, "meters": 1,
	"ft": 0.3048, "foot": 0.3048, "feet": 0.3048,
	"km": 1000, "kilometres": 1000, "kilometers": 1000, "nm": 1852, "mi": 1609.344, "miles": 1609.344,
}

var aboveSeaLevel = map[string]bool{"": false, "agl": false, "gnd": false, "sfc": false, "amsl": true, "msl": true, "asl": true}

var (
	measurePattern = regexp.MustCompile(`^([-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)\s*([a-z]*?)\s*(agl|gnd|sfc|amsl|msl|asl)?$`)
	maybeThousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	flightLevel    = regexp.MustCompile(`^fl ?\d+$`)
)

// length reads a number whose unit is in its text, its name or another field, or else is metres.
func (f fields) length(stems []string, name, text string) (metres float64, reference string, err error) {
	match := measurePattern.FindStringSubmatch(strings.ToLower(tidy(text)))
	if match == nil {
		return 0, "", errors.New(`not a length such as 120 or "400 ft"`)
	}
	if _, isNumber := f.first(name).(float64); !isNumber && maybeThousands.MatchString(match[1]) {
		return 0, "", errors.New("the mark could be for thousands or for decimals: write it without")
	}
	number, err := strconv.ParseFloat(strings.Replace(match[1], ",", ".", 1), 64)
	if err != nil || number > 1e9 || number < -1e9 {
		return 0, "", errors.New("out of range")
	}
	var named string
	for _, stem := range stems {
		if ending, found := strings.CutPrefix(name, stem); found && metresPer[ending] > 0 {
			named = ending
		}
	}
	unit := cmp.Or(match[2], named, f.text(joined(stems, "unit", "units", "uom")...), f.text("units", "unit", "uom", "uomdimensions"))
	if unit == "" {
		return number, match[3], f.checkNoStrayUnit()
	}
	if metresPer[spelling.Fold(unit)] == 0 {
		return 0, "", fmt.Errorf("the unit %.20q is none of m, ft, km, nm and mi", unit)
	}
	return number * metresPer[spelling.Fold(unit)], match[3], nil
}

// checkNoStrayUnit stops feet from being taken for metres because their field has an unknown name.
func (f fields) checkNoStrayUnit() error {
	known := joined(slices.Concat(floorNames, topNames, []string{"radius"}), "unit", "units", "uom")
	for _, name := range slices.Sorted(maps.Keys(f)) {
		if metresPer[spelling.Fold(f.text(name))] > 0 && metresPer[spelling.Fold(f.text(name))] != 1 && !slices.Contains(known, name) {
			return fmt.Errorf("it has no unit, but %.40s is %.20q: give the unit in a property named units", name, f.text(name))
		}
	}
	return nil
}

func (f fields) radiusM() (float64, error) {
	stems := []string{"radius"}
	name, text, err := f.only(joined(stems, "", "m", "ft", "km", "nm")...)
	if name == "" {
		return 0, err
	}
	metres, _, err := f.length(stems, name, text)
	if err == nil && metres <= 0 {
		err = errors.New("not above zero")
	}
	if err != nil {
		return 0, fmt.Errorf("radius %.40q: %w", text, err)
	}
	return metres, nil
}

// height returns the zero Height for the ground as a floor, and for no top.
func (f fields) height(stems []string, isTop bool) (airspace.Height, error) {
	name, text, err := f.only(joined(stems, "", "m", "ft")...)
	switch word := strings.ToLower(text); {
	case name == "":
		return airspace.Height{}, err
	case isTop && (word == "unl" || word == "unlimited" || flightLevel.MatchString(word)),
		!isTop && (word == "gnd" || word == "sfc" || word == "ground" || word == "surface"):
		return airspace.Height{}, nil
	case flightLevel.MatchString(word):
		return airspace.Height{}, fmt.Errorf("%s %.40q: a flight level moves with the weather: give a height", name, text)
	}
	metres, reference, err := f.length(stems, name, text)
	if err != nil {
		return airspace.Height{}, fmt.Errorf("%s %.40q: %w", name, text, err)
	}
	reference = cmp.Or(reference, f.text(joined(stems, "reference", "verticalreference", "ref", "datum")...), f.text("reference"))
	amsl, known := aboveSeaLevel[spelling.Fold(reference)]
	switch {
	case metres == 0, isTop && metres >= unlimitedM, !isTop && metres < 0:
		return airspace.Height{}, nil
	case !known:
		return airspace.Height{}, fmt.Errorf("%s: the reference %.20q is neither AGL nor AMSL", name, reference)
	case metres < 0 && !amsl:
		return airspace.Height{}, fmt.Errorf("%s %.40q is below the ground", name, text)
	}
	return airspace.Height{M: metres, AMSL: amsl}, nil
}

// layer returns a volume with heights and no shape.
func (f fields) layer() (layer airspace.Volume, err error) {
	if layer.Floor, err = f.height(floorNames, false); err != nil {
		return layer, err
	}
	if layer.Top, err = f.height(topNames, true); err != nil {
		return layer, err
	}
	if layer.Top.M != 0 && layer.Top.AMSL == layer.Floor.AMSL && layer.Top.M <= layer.Floor.M {
		return layer, fmt.Errorf("its top, %g m, is not above its floor, %g m", layer.Top.M, layer.Floor.M)
	}
	return layer, nil
}

// layer also notes a property that looks like a height and is not read.
func (r *reader) layer(properties fields) (airspace.Volume, error) {
	for _, name := range []string{"ceiling", "height", "maxheight", "altitude", "maxaltitude", "minheight", "minaltitude"} {
		if properties.first(name) != nil {
			r.note("%s could be a floor or a top, and is not read: name it height_limit or top", name)
		}
	}
	return properties.layer()
}
