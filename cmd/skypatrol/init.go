package main

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"text/template"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"skypatrol/cmd/skypatrol/internal/survey"
	"skypatrol/control/config"
	"skypatrol/control/textfile"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

func init() { commands = append(commands, newInitCommand) }

// maxInitDrones keeps the drones' system ids below the daemon's.
const maxInitDrones = 250

//go:embed init.yaml.tmpl
var initTemplate string

type initFlags struct {
	network config.Network
	depots  []string
	drones  int
	out     string
	force   bool
}

type initResult struct {
	Config string      `json:"config"`
	Depots []geo.Point `json:"depots"`
	Drones int         `json:"drones"`
	// Next is the commands that lead to a simulated flight.
	Next []string `json:"next"`
}

func newInitCommand() *cobra.Command {
	var f initFlags
	cmd := &cobra.Command{
		Use:   "init",
		Short: "Write a working config for a road network",
		Example: "  skypatrol init --network monaco.osm\n" +
			"  skypatrol init --network ChicagoRegional_net.tntp --epsg 26771 --depot 41.88,-87.63 --drones 4",
		Args: cobra.NoArgs,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.network.File, "network", "", "the roads: an OpenStreetMap, GeoJSON or TNTP _net `file`")
	flags.StringArrayVar(&f.depots, "depot", nil, "a depot at `LAT,LON`; repeatable (default: suggested from the map)")
	flags.IntVar(&f.drones, "drones", 3, "how many drones to share among the depots; without it, each given depot gets at least one")
	flags.StringVarP(&f.out, "out", "o", "skypatrol.yaml", "the config `file` to write")
	flags.BoolVar(&f.force, "force", false, "replace the file if it exists")
	networkFlags(cmd, &f.network)
	_ = cmd.MarkFlagRequired("network") // it exists
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !flags.Changed("drones") {
			f.drones = max(f.drones, len(f.depots))
		}
		result, err := f.run()
		if err != nil {
			return err
		}
		return printResult(cmd, result, result.print)
	}
	return cmd
}

func (f initFlags) run() (initResult, error) {
	if f.drones < 1 || f.drones > maxInitDrones {
		return initResult{}, fmt.Errorf("--drones must be from 1 to %d, not %d", maxInitDrones, f.drones)
	}
	network, err := f.network.Load()
	if err != nil {
		return initResult{}, err
	}
	depots, err := f.placeDepots(network)
	if err != nil {
		return initResult{}, err
	}
	text, err := f.configText(depots)
	if err != nil {
		return initResult{}, err
	}
	if err := f.write(text); err != nil {
		return initResult{}, err
	}
	with, crash := " --config "+shellWord(f.out), survey.NearbyRoad(network, depots[0])
	return initResult{Config: f.out, Depots: depots, Drones: f.drones, Next: []string{
		"skypatrol check" + with,
		"skypatrol serve" + with,
		"skypatrol sim" + with,
		fmt.Sprintf("skypatrol incident send%s --lat %.5f --lon %.5f --severity major", with, crash.Lat, crash.Lon),
	}}, nil
}

func (f initFlags) placeDepots(network *road.Network) ([]geo.Point, error) {
	var depots []geo.Point
	for _, text := range f.depots {
		depot, err := parseCandidate(text, network)
		if err != nil {
			return nil, fmt.Errorf("--depot %q: %w", text, err)
		}
		depots = append(depots, depot)
	}
	if len(depots) == 0 {
		depots = survey.SuggestDepots(network, f.drones)
	}
	if len(depots) == 0 {
		return nil, fmt.Errorf("%s: no road is open to the sky; give a --depot", f.network.File)
	}
	return depots, nil
}

// configText returns a config that is known to load.
func (f initFlags) configText(depots []geo.Point) ([]byte, error) {
	cfg := config.Default()
	cfg.Network = f.network
	var err error
	if cfg.Network.File, err = pathFrom(filepath.Dir(f.out), f.network.File); err != nil {
		return nil, err
	}
	if !utf8.ValidString(cfg.Network.File) {
		return nil, fmt.Errorf("%q: a config can only name a file in UTF-8; rename it", f.network.File)
	}
	for i, p := range depots {
		cfg.Depots = append(cfg.Depots, config.Depot{ID: fmt.Sprint("depot", i+1), Lat: p.Lat, Lon: p.Lon})
	}
	for i := range f.drones {
		cfg.Drones = append(cfg.Drones, config.Drone{ID: fmt.Sprint("d", i+1), SystemID: i + 1, Model: "md4-1000", Depot: cfg.Depots[i%len(depots)].ID})
	}
	var text bytes.Buffer
	err = template.Must(template.New("config").Parse(initTemplate)).Execute(&text, struct {
		config.Config
		Suggested bool
	}{cfg, len(f.depots) == 0})
	if err == nil {
		_, err = config.Parse(text.Bytes())
	}
	return text.Bytes(), err
}

// pathFrom returns a file's path relative to a folder, or its absolute path where a symbolic link would mislead that.
func pathFrom(folder, file string) (string, error) {
	folder, folderErr := filepath.Abs(folder)
	file, fileErr := filepath.Abs(file)
	if err := errors.Join(folderErr, fileErr); err != nil {
		return "", err
	}
	if relative, err := filepath.Rel(folder, file); err == nil && sameFile(folder+string(filepath.Separator)+relative, file) {
		return filepath.ToSlash(relative), nil
	}
	return file, nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

func (f initFlags) write(text []byte) error {
	if sameFile(f.out, f.network.File) {
		return fmt.Errorf("--out %s is the network itself", f.out)
	}
	mode := os.O_EXCL
	if f.force {
		mode = os.O_TRUNC
	}
	file, err := os.OpenFile(f.out, os.O_WRONLY|os.O_CREATE|mode, 0o600) // feeds' tokens may be added to it
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists; replace it with --force, or choose another --out", f.out)
	}
	if err != nil {
		return err
	}
	_, err = file.Write(text)
	return errors.Join(err, file.Close())
}

var plainWord = regexp.MustCompile(`^[\w./-]+$`)

// shellWord quotes text, if need be, so that a shell takes it as it is.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func (r initResult) print(w io.Writer) {
	fmt.Fprintf(w, "Wrote %s (drones: %d, depots: %d).\n", textfile.Printable(r.Config), r.Drones, len(r.Depots))
	fmt.Fprintf(w, "For a simulated flight run these, serve and sim each in a terminal of its own:\n\n")
	for _, command := range r.Next {
		fmt.Fprintf(w, "  %s\n", textfile.Printable(command))
	}
	fmt.Fprintf(w, "\nThen watch at http://%s/\n", config.Default().HTTP.Listen)
}
