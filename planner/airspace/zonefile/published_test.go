package zonefile_test

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

func published(t *testing.T, name string) string {
	raw, err := os.ReadFile(filepath.Join(cmp.Or(os.Getenv("SKYPATROL_DATA"), "../../../../shared/data"), "geozones", name))
	if err != nil {
		t.Skipf("set SKYPATROL_DATA to test published zones: %v", err)
	}
	return string(raw)
}

// Plain searches of the text must find the same zones and volumes, and the same corners.
func TestPublishedFilesAgainstAPlainSearch(t *testing.T) {
	for _, c := range []struct {
		name, zoneMark string
		zones          int
	}{{"cyprus_ver09.kml", "<Placemark", 141}, {"ed269-ch.json", `"identifier"`, 4}, {"ed269-lu.json", `"identifier"`, 2}} {
		t.Run(c.name, func(t *testing.T) {
			text := published(t, c.name)
			zones, notes := read(t, text)
			equal(t, "zones", len(zones), c.zones)
			equal(t, "notes", notes, nil)
			for i, entry := range strings.Split(text, c.zoneMark)[1:] {
				want, got := map[geo.Point]bool{}, map[geo.Point]bool{}
				for _, pair := range regexp.MustCompile(`[\s\[]([\d.]+), ?([\d.]+)(,0|\])`).FindAllStringSubmatch(entry, -1) {
					var p geo.Point
					if _, err := fmt.Sscan(pair[1]+" "+pair[2], &p.Lon, &p.Lat); err != nil {
						t.Fatal(err)
					}
					want[p] = true
				}
				for _, volume := range zones[i].Volumes {
					for _, corner := range volume.Rings[0] {
						got[corner] = true
					}
				}
				equal(t, zones[i].ID, got, want)
				equal(t, zones[i].ID, len(zones[i].Volumes), strings.Count(entry, "<Polygon")+strings.Count(entry, `"Polygon"`))
			}
		})
	}
}

func TestPublishedHeightsAndTimes(t *testing.T) {
	swiss, _ := read(t, published(t, "ed269-ch.json"))
	for i, top := range []airspace.Height{{}, {}, {M: 120}, {M: 1500, AMSL: true}} {
		equal(t, swiss[i].ID, swiss[i].Volumes[0].Top, top)
	}
	luxembourg, _ := read(t, published(t, "ed269-lu.json"))
	equal(t, "permanent", luxembourg[0].Windows, nil)
	equal(t, "temporary", luxembourg[1].Windows, []airspace.Window{{From: august(1, 6), Until: august(1, 18)}})
}
