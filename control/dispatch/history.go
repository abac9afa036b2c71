package dispatch

import (
	"math"
	"slices"
	"time"

	"skypatrol/planner/geo"
)

// The kinds of record that are appended to the log, and not read back at a restart.
const (
	// KindTrack holds a JSON array of Sample, under the sortie's id.
	KindTrack = "track"
	// KindAudit holds one AuditEntry.
	KindAudit = "audit"
)

const sampleEvery = time.Second

// Sample is a moment of a sortie.
type Sample struct {
	Time time.Time `json:"time"`
	geo.Point
	// AltM is above the pad.
	AltM        float64 `json:"alt_m"`
	CrossTrackM float64 `json:"cross_track_m"`
	SlipS       float64 `json:"slip_s"`
	BatteryPct  *int    `json:"battery_pct,omitempty"`
}

// AuditEntry is a command, and who gave it.
type AuditEntry struct {
	Time    time.Time `json:"time"`
	User    string    `json:"user"`
	Role    string    `json:"role"`
	Remote  string    `json:"remote"`
	Action  string    `json:"action"`
	Detail  string    `json:"detail,omitempty"`
	Outcome string    `json:"outcome"`
}

// Audit logs a command. The entry is stored with whatever the command has changed.
func (d *Dispatcher) Audit(now time.Time, entry AuditEntry) {
	entry.Time = now
	d.log.Append(KindAudit, "all", entry)
}

func (d *Dispatcher) sample(dr *drone, plan []geo.Point) {
	s := dr.sortie
	if d.now.Sub(s.sampledAt) < sampleEvery {
		return
	}
	offM := 0.0
	for i := 1; i < len(plan); i++ {
		if _, m := dr.status.Position.OnSegment(plan[i-1], plan[i]); i == 1 || m < offM {
			offM = m
		}
	}
	s.sampledAt = d.now.Truncate(sampleEvery)
	s.samples = append(s.samples, Sample{
		Time: d.now.Round(time.Millisecond), Point: dr.status.Position, AltM: round(dr.abovePadM, 10),
		CrossTrackM: round(offM, 100), SlipS: round(s.SlipS, 10), BatteryPct: percent(dr.status.Battery),
	})
}

func (d *Dispatcher) logSamples(s *sortie) {
	if len(s.samples) > 0 {
		d.log.Append(KindTrack, s.ID, s.samples)
		s.logged, s.samples = s.samples, nil
	}
}

// LatestSamples returns the end of a sortie's track, which may not be in the log yet.
func (d *Dispatcher) LatestSamples(id string) ([]Sample, error) {
	s, err := d.sorties.find(id)
	if err != nil {
		return nil, err
	}
	return slices.Concat(s.logged, s.samples), nil
}

// PlannedPath returns a sortie's planned line over the ground, through all its changes of course.
func (d *Dispatcher) PlannedPath(id string) ([]geo.Point, error) {
	s, err := d.sorties.find(id)
	if err != nil {
		return nil, err
	}
	return slices.Concat(s.Earlier, s.Plan.Path()), nil
}

// percent returns nil for a negative share, which is unknown.
func percent(share float64) *int {
	if share < 0 {
		return nil
	}
	return new(int(math.Round(share * 100)))
}
