package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"
)

func init() { tables = append(tables, table{"networks", bench.networks}) }

// networks loads square grids of about 50,000 and 500,000 links from each text format.
func (b bench) networks() error {
	const limitMB = 1000
	header("Format", "Links", "Seconds", "Peak MB", "Time, against the smaller", "Memory, against the smaller")
	for _, format := range []struct {
		name  string
		files []gridFile
	}{
		{"GeoJSON", []gridFile{{"grid.geojson", writeGridGeoJSON}}},
		{"OSM XML", []gridFile{{"grid.osm", writeGridOSM}}},
		{"TNTP", []gridFile{{"grid_net.tntp", writeGridNet}, {"grid_node.tntp", writeGridNodes}}},
	} {
		var smallS, smallMB float64
		for _, side := range []grid{159, 501} {
			for _, file := range format.files {
				if err := file.save(b.scratch, side); err != nil {
					return err
				}
			}
			var info struct{ Links int }
			start := time.Now()
			_, peakMB, err := b.skypatrol(&info, "network", "info", filepath.Join(b.scratch, format.files[0].name))
			if err != nil {
				return err
			}
			seconds := time.Since(start).Seconds()
			if smallS == 0 {
				smallS, smallMB = seconds, peakMB
			}
			fmt.Printf("| %s | %d | %.1f | %.0f | %.1f | %.1f |\n", format.name, info.Links, seconds, peakMB, seconds/smallS, peakMB/smallMB)
			if want := 2 * int(side*(side-1)); info.Links != want || peakMB > limitMB {
				return fmt.Errorf("%s: want %d links within %d MB", format.name, want, limitMB)
			}
		}
	}
	return nil
}

// grid is a town with so many junctions along each side, numbered from 1.
type grid int

func (g grid) lonLat(node int) (lon, lat float64) {
	return 5 + float64((node-1)%int(g))*0.0015, 52 + float64((node-1)/int(g))*0.001
}

func (g grid) nodes(yield func(int) bool) {
	for node := 1; node <= int(g*g) && yield(node); {
		node++
	}
}

func (g grid) links(yield func(from, to int) bool) {
	for node := range g.nodes {
		if (node-1)%int(g) > 0 && !yield(node-1, node) || node > int(g) && !yield(node-int(g), node) {
			return
		}
	}
}

type gridFile struct {
	name  string
	write func(io.Writer, grid)
}

func (f gridFile) save(folder string, g grid) error {
	file, err := os.Create(filepath.Join(folder, f.name))
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file)
	f.write(w, g)
	return errors.Join(w.Flush(), file.Close())
}

// writeGridGeoJSON gives each link two bends.
func writeGridGeoJSON(w io.Writer, g grid) {
	separator := `{"type": "FeatureCollection", "features": [`
	for from, to := range g.links {
		x, y := g.lonLat(from)
		u, v := g.lonLat(to)
		fmt.Fprintf(w, `%s{"type": "Feature", "properties": {"highway": "residential"}, "geometry": {"type": "LineString", "coordinates": [[%.6f, %.6f], [%.6f, %.6f], [%.6f, %.6f], [%.6f, %.6f]]}}`,
			separator, x, y, (2*x+u)/3+1e-4, (2*y+v)/3+1e-4, (x+2*u)/3-1e-4, (y+2*v)/3-1e-4, u, v)
		separator = ",\n"
	}
	fmt.Fprintln(w, "]}")
}

func writeGridOSM(w io.Writer, g grid) {
	fmt.Fprintln(w, "<osm>")
	for node := range g.nodes {
		lon, lat := g.lonLat(node)
		fmt.Fprintf(w, "<node id='%d' lat='%.6f' lon='%.6f'/>\n", node, lat, lon)
	}
	for from, to := range g.links {
		fmt.Fprintf(w, "<way><nd ref='%d'/><nd ref='%d'/><tag k='highway' v='residential'/></way>\n", from, to)
	}
	fmt.Fprintln(w, "</osm>")
}

func writeGridNet(w io.Writer, g grid) {
	fmt.Fprintln(w, "<END OF METADATA>")
	for from, to := range g.links {
		fmt.Fprintf(w, "%d\t%d\t900\t0.1\t0.2\t;\n", from, to)
	}
}

func writeGridNodes(w io.Writer, g grid) {
	for node := range g.nodes {
		lon, lat := g.lonLat(node)
		fmt.Fprintf(w, "%d\t%.6f\t%.6f\t;\n", node, lon, lat)
	}
}
