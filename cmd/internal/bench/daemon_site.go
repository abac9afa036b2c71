package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/nats-io/nats.go"

	"skypatrol/control"
)

// city is a grid of streets about 100 m apart, with depots spread evenly over it in columns and rows.
type city struct {
	streets                     grid
	columns, rows, drones, open int
}

// save writes the city's map and config into a folder, and returns the config's path.
// The layers are low so that the fleet is soon past its climb.
func (c city) save(folder, endpoint string) (string, error) {
	var text strings.Builder
	fmt.Fprintf(&text, `dispatch: auto
network: {file: city.geojson}
nats: {listen: "127.0.0.1:0"}
http: {listen: "127.0.0.1:0"}
mavlink: {endpoints: [%q], position_hz: 10}
airspace: {lowest_m: 15, ceiling_m: 65}
depots:
`, endpoint)
	depots := c.columns * c.rows
	for i := range depots {
		lon, lat := c.at((float64(i%c.columns)+0.5)/float64(c.columns), (float64(i/c.columns)+0.5)/float64(c.rows))
		fmt.Fprintf(&text, "  - {id: p%d, lat: %.6f, lon: %.6f}\n", i, lat, lon)
	}
	text.WriteString("drones:\n")
	for i := range c.drones {
		fmt.Fprintf(&text, "  - {id: d%d, system_id: %d, model: md4-1000, depot: p%d}\n", i+1, i+1, i%depots)
	}
	path := filepath.Join(folder, "city.yaml")
	return path, errors.Join(gridFile{"city.geojson", writeGridGeoJSON}.save(folder, c.streets), os.WriteFile(path, []byte(text.String()), 0o600))
}

// at returns the point that lies these shares of the way east and north.
func (c city) at(east, north float64) (lon, lat float64) {
	west, south := c.streets.lonLat(1)
	farEast, farNorth := c.streets.lonLat(int(c.streets * c.streets))
	return west + east*(farEast-west), south + north*(farNorth-south)
}

// site is a daemon and its simulated fleet, each a process.
type site struct {
	city
	folder       string
	serve, fleet *exec.Cmd
	addresses    control.Addresses
	nats         *nats.Conn
	random       *rand.Rand
}

// open starts a site. Close it even if that fails.
func (s *site) open(b bench, c city) (err error) {
	s.city, s.random = c, rand.New(rand.NewPCG(1, 1))
	if s.folder, err = os.MkdirTemp(b.scratch, "site-"); err != nil {
		return err
	}
	path, err := c.save(s.folder, "udpin://127.0.0.1:0")
	if err != nil {
		return err
	}
	s.serve = exec.Command(b.binary, "serve", "--json", "--config", path)
	var complaint strings.Builder
	s.serve.Stderr = &complaint
	output, err := s.serve.StdoutPipe()
	if err == nil {
		err = s.serve.Start()
	}
	if err != nil {
		return err
	}
	if err := json.NewDecoder(output).Decode(&s.addresses); err != nil {
		s.close()
		return fmt.Errorf("serve: %w: %s", err, &complaint)
	}
	if _, err := c.save(s.folder, s.addresses.MAVLink[0]); err != nil {
		return err
	}
	s.fleet = exec.Command(b.binary, "sim", "--config", path)
	if err := s.fleet.Start(); err != nil {
		return err
	}
	s.nats, err = nats.Connect(s.addresses.NATS)
	return err
}

func (s *site) close() {
	s.nats.Close()
	for _, process := range []*exec.Cmd{s.serve, s.fleet} {
		if process != nil && process.Process != nil && process.ProcessState == nil {
			_ = process.Process.Signal(syscall.SIGTERM) // it may have ended by itself
			_ = process.Wait()
		}
	}
}

const benchSubject = "skypatrol.incidents.bench"

// incident returns the report of an incident at a random place.
func (s *site) incident(id, severity string) []byte {
	lon, lat := s.at(s.random.Float64(), s.random.Float64())
	return fmt.Appendf(nil, `{"id": %q, "lat": %.6f, "lon": %.6f, "severity": %q, "duration": "30m"}`, id, lat, lon, severity)
}

func (s *site) get(path string, read func(io.Reader) error) error {
	response, err := http.Get("http://" + strings.TrimPrefix(s.addresses.HTTP, "http://") + path)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", path, response.Status)
	}
	return read(response.Body)
}

func (s *site) getJSON(path string, into any) error {
	return s.get(path, func(body io.Reader) error { return json.NewDecoder(body).Decode(into) })
}

// metric returns the sum of a metric's series.
func (s *site) metric(name string) (sum float64, err error) {
	err = s.get("/metrics", func(body io.Reader) error {
		missing := fmt.Errorf("/metrics has no %s", name)
		for lines := bufio.NewScanner(body); lines.Scan(); {
			if line := lines.Text(); strings.HasPrefix(line, name+" ") || strings.HasPrefix(line, name+"{") {
				value, err := strconv.ParseFloat(line[strings.LastIndex(line, " ")+1:], 64)
				if err != nil {
					return err
				}
				sum, missing = sum+value, nil
			}
		}
		return missing
	})
	return sum, err
}
