package epsg

import (
	"math"
	"sync"

	"github.com/wroge/wgs84"
)

const surveyFootM = 1200.0 / 3937

// systems holds the library's systems, and common ones that it lacks.
var systems = sync.OnceValue(func() map[int]System {
	all := map[int]System{}
	library := wgs84.EPSG()
	for _, code := range library.Codes() {
		all[code] = System{crs: library.Code(code), unitM: 1}
	}
	delete(all, 4978)       // geocentric, so no map
	delete(all, 6414)       // California Albers, which the library misplaces
	all[102100] = all[3857] // Esri's name for web Mercator

	// The datums of today's grids are within 2 m of WGS 84. NAD27 takes the mean shift for the contiguous states.
	modern, nad27 := wgs84.Helmert(6378137, 298.257222101, 0, 0, 0, 0, 0, 0, 0), wgs84.Helmert(6378206.4, 294.9786982, -8, 160, 176, 0, 0, 0, 0)
	modern.Area, nad27.Area = wgs84.WGS84().Area, wgs84.WGS84().Area // without one, a datum contains nothing
	for _, series := range []struct {
		datum             wgs84.Datum
		base, first, last int
		northM            float64
	}{
		{modern, 26900, 1, 23, 0},    // NAD83
		{nad27, 26700, 10, 19, 0},    // NAD27
		{modern, 28300, 48, 58, 1e7}, // GDA94
		{modern, 7800, 46, 59, 1e7},  // GDA2020
		{modern, 31960, 17, 25, 1e7}, // SIRGAS 2000
	} {
		for zone := series.first; zone <= series.last; zone++ {
			lon := float64(zone*6 - 183)
			grid := series.datum.TransverseMercator(lon, 0, 0.9996, 500000, series.northM)
			grid.Area = wgs84.AreaFunc(func(x, _ float64) bool { return math.Abs(x-lon) <= 3 })
			all[series.base+zone] = System{crs: grid, unitM: 1}
		}
	}

	mercator, lambert := modern.TransverseMercator, modern.LambertConformalConic2SP
	for _, g := range []struct {
		inMetres, inFeet int // codes; 0 for none
		lon, lat         float64
		grid             wgs84.ProjectedReferenceSystem
	}{
		{2157, 0, -8, 53, mercator(-8, 53.5, 0.99982, 600000, 750000)},                                          // Ireland
		{2180, 0, 19, 52, mercator(19, 0, 0.9993, 500000, -5300000)},                                            // Poland
		{2193, 0, 173, -41, mercator(173, 0, 0.9996, 1600000, 1e7)},                                             // New Zealand
		{3006, 0, 15, 62, mercator(15, 0, 0.9996, 500000, 0)},                                                   // Sweden
		{3067, 0, 27, 65, mercator(27, 0, 0.9996, 500000, 0)},                                                   // Finland
		{3879, 0, 25, 65, mercator(25, 0, 1, 25500000, 0)},                                                      // Helsinki
		{3414, 0, 104, 1, mercator(dm(103, 50), dm(1, 22), 1, 28001.642, 38744.572)},                            // Singapore
		{3763, 0, -8, 40, mercator(-8.133108333, 39.668258333, 1, 0, 0)},                                        // Portugal
		{3812, 0, 4, 51, lambert(4.359215833, 50.797815, dm(49, 50), dm(51, 10), 649328, 665262)},               // Belgium
		{0, 26771, -88, 40, nad27.TransverseMercator(-dm(88, 20), dm(36, 40), 0.999975, 500000*surveyFootM, 0)}, // Illinois East, NAD27
		{26971, 3435, -88, 40, mercator(-dm(88, 20), dm(36, 40), 0.999975, 300000, 0)},                          // Illinois East
		{26958, 2236, -81, 28, mercator(-81, dm(24, 20), 0.999941177, 200000, 0)},                               // Florida East
		{26967, 2240, -84, 33, mercator(-dm(84, 10), 30, 0.9999, 700000, 0)},                                    // Georgia West
		{26943, 2227, -121, 38, lambert(-120.5, 36.5, dm(38, 26), dm(37, 4), 2e6, 500000)},                      // California 3
		{26945, 2229, -118, 35, lambert(-118, 33.5, dm(35, 28), dm(34, 2), 2e6, 500000)},                        // California 5
		{26946, 2230, -116, 33, lambert(-116.25, dm(32, 10), dm(33, 53), dm(32, 47), 2e6, 500000)},              // California 6
		{26954, 2232, -105, 39, lambert(-105.5, dm(37, 50), 39.75, 38.45, 914401.8289, 304800.6096)},            // Colorado Central
		{26985, 2248, -77, 39, lambert(-77, dm(37, 40), 39.45, 38.3, 400000, 0)},                                // Maryland
		{26986, 2249, -71, 42, lambert(-71.5, 41, dm(42, 41), dm(41, 43), 200000, 750000)},                      // Massachusetts Mainland
		{32118, 2263, -74, 41, lambert(-74, dm(40, 10), dm(41, 2), dm(40, 40), 300000, 0)},                      // New York Long Island
		{32129, 2272, -78, 40, lambert(-77.75, dm(39, 20), dm(40, 58), dm(39, 56), 600000, 0)},                  // Pennsylvania South
		{32138, 2276, -98, 33, lambert(-98.5, dm(31, 40), dm(33, 58), dm(32, 8), 600000, 2e6)},                  // Texas North Central
		{32139, 2277, -100, 31, lambert(-dm(100, 20), dm(29, 40), dm(31, 53), dm(30, 7), 700000, 3e6)},          // Texas Central
		{32140, 2278, -99, 29, lambert(-99, dm(27, 50), dm(30, 17), dm(28, 23), 600000, 4e6)},                   // Texas South Central
		{32148, 2285, -121, 48, lambert(-dm(120, 50), 47, dm(48, 44), 47.5, 500000, 0)},                         // Washington North
	} {
		g.grid.Area = wgs84.AreaFunc(func(lon, lat float64) bool { return math.Abs(lon-g.lon) <= 2 && math.Abs(lat-g.lat) <= 7 })
		all[g.inMetres], all[g.inFeet] = System{crs: g.grid, unitM: 1}, System{crs: g.grid, unitM: surveyFootM}
	}
	delete(all, 0)
	return all
})

func dm(degrees, minutes float64) float64 { return degrees + minutes/60 }
