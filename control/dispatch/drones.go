package dispatch

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/flight"
	"skypatrol/planner/geo"
)

// Command is what an operator can ask of a drone.
type Command string

// Hold, Return and Land last, in the air and then on the ground, until Resume.
const (
	Hold     Command = flight.Hold
	Return   Command = flight.Return
	Land     Command = flight.Land
	Resume   Command = flight.Resume
	HandBack Command = "handback"
)

// Commands lists every Command.
func Commands() []Command { return []Command{Hold, Resume, Return, Land, HandBack} }

// DroneReport is all that is known of a drone: its vehicle.Status, its Faults and Warnings, whether
// a Twin uses its system id, and for how long its last order has waited for the store (OrderWaits).
type DroneReport flight.Report

// Observe takes the latest report of the drone at that place in the config.
func (d *Dispatcher) Observe(now time.Time, index int, report DroneReport) {
	d.at(now).Flights[index].Observe(flight.Report(report))
}

// LogName returns the name of the telemetry log that a drone's frames now belong in, or "".
func (d *Dispatcher) LogName(index int) string { return d.fleet.Flights[index].TelemetryLog() }

// Command gives an operator's command to one drone. It takes effect once the drone can be reached.
func (d *Dispatcher) Command(now time.Time, id string, command Command) error {
	switch f, err := d.at(now).Find(id); {
	case err != nil:
		return err
	case !slices.Contains(Commands(), command):
		return fmt.Errorf("command %q: %w", command, ErrUnknown)
	case command == HandBack:
		return f.HandBack()
	default:
		return d.fleet.Command(f, string(command))
	}
}

// CommandFleet gives any command but HandBack to every drone, including one that is added to the config later.
// refused has the drones that a pilot or a failsafe has. They obey it once they are handed back.
func (d *Dispatcher) CommandFleet(now time.Time, command Command) (refused map[string]error, _ error) {
	if !slices.Contains(Commands(), command) || command == HandBack {
		return nil, fmt.Errorf("fleet command %q: %w", command, ErrUnknown)
	}
	return d.at(now).CommandAll(string(command)), nil
}

// DroneView is a drone as the API and the telemetry subjects show it.
type DroneView struct {
	ID      string `json:"id"`
	Model   string `json:"model"`
	Depot   string `json:"depot"`
	State   string `json:"state"`
	Control string `json:"control"`
	Linked  bool   `json:"linked"`
	Armed   bool   `json:"armed"`
	Mode    string `json:"mode,omitempty"`
	geo.Point
	AltM       float64 `json:"alt_m"`
	SpeedMPS   float64 `json:"speed_mps"`
	HeadingDeg float64 `json:"heading_deg"`
	BatteryPct *int    `json:"battery_pct,omitempty"`
	// LinkQualityPct is the share of the drone's recent frames that arrived.
	LinkQualityPct int       `json:"link_quality_pct"`
	Seen           time.Time `json:"seen,omitzero"`
	Pad            geo.Point `json:"pad"`
	Sortie         string    `json:"sortie,omitempty"`
	Faults         []string  `json:"faults,omitempty"`
	Warnings       []string  `json:"warnings,omitempty"`
	Standing       Command   `json:"standing,omitempty"`
}

// Drones returns every drone, in the order of the config. No view shares memory that the dispatcher will change.
func (d *Dispatcher) Drones() []DroneView {
	return each(d.fleet.Flights, func(f *flight.Flight) DroneView {
		a := f.Aircraft
		view := DroneView{
			ID: a.ID, Model: f.Model.Name, Depot: d.fleet.Config.Depots[d.fleet.Traffic.DepotOf(a)].ID, State: f.Activity(), Control: f.Stored.Control,
			Linked: a.Linked, Armed: a.Armed, Mode: a.ModeName(), Point: cmp.Or(a.Position, a.Pad), AltM: flight.Round(a.AbovePadM, 10),
			SpeedMPS: flight.Round(a.Velocity.LengthM(), 10), HeadingDeg: a.HeadingDeg, BatteryPct: flight.Percent(a.Battery),
			Seen: a.PositionAt, Pad: a.Pad, Faults: f.Findings.Faults, Warnings: f.Findings.Warnings, Standing: Command(f.Stored.Command),
		}
		if a.Linked {
			view.LinkQualityPct = *flight.Percent(a.LinkQuality)
		}
		if s := f.Sortie(); s != nil {
			view.Sortie = s.ID
		}
		return view
	})
}
