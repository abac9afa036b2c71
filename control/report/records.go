package report

import (
	"math"
	"strconv"
	"time"

	"skypatrol/control/dispatch"
)

// record is a sortie or an incident as every export gives it. A value is a string, a float64 or a time.
// A missing value, an empty string and a zero time all mean that the field does not apply.
type record map[string]any

// fields are the names in a record, in the order in which they are written.
var fields = []string{
	"record", "id", "state", "start", "end", "duration_s",
	"source", "severity", "kind", "road", "lat", "lon", "first_sight_s", "observed_s", "observed_pct", "same_as",
	"drone", "errand", "diversions", "planned_m", "flown_m", "cross_track_rms_m", "cross_track_max_m", "slip_max_s",
	"reason", "description",
}

func (d Data) incidentRecord(in dispatch.IncidentView) record {
	r := record{
		"record": "incident", "id": in.ID, "state": in.State, "start": in.Start, "end": in.Ended,
		"duration_s": tenths(d.lasted(in).Seconds()), "source": in.Source, "severity": string(in.Severity), "kind": in.Kind,
		"road": in.Road, "lat": degrees(in.Lat), "lon": degrees(in.Lon), "observed_s": in.ObservedS,
		"reason": in.Reason, "description": in.Description,
	}
	if wait, seen := firstSight(in); seen {
		r["first_sight_s"] = tenths(wait.Seconds())
	}
	if share, began := d.observedShare(in); began {
		r["observed_pct"] = tenths(100 * share)
	}
	if in.SameAs.ID != "" {
		r["same_as"] = in.SameAs.String()
	}
	return r
}

func (d Data) sortieRecord(s Sortie) record {
	r := record{
		"record": "sortie", "id": s.ID, "state": s.State, "start": s.Launched, "end": s.Ended, "drone": s.Drone,
		"errand": s.errand(), "diversions": float64(s.Diversions), "planned_m": s.PlannedM, "reason": s.Reason,
	}
	if !s.Launched.IsZero() {
		r["duration_s"], r["flown_m"], r["slip_max_s"] = tenths(d.airborne(s).Seconds()), s.FlownM, s.SlipMaxS
		r["cross_track_rms_m"], r["cross_track_max_m"] = s.CrossTrackRMSM, s.CrossTrackMaxM
	}
	return r
}

// text returns a field, with a time in UTC, or "" if it does not apply.
func (r record) text(field, timeLayout string) string {
	switch value := r[field].(type) {
	case string:
		return value
	case float64:
		return number(value)
	case time.Time:
		if !value.IsZero() {
			return value.UTC().Format(timeLayout)
		}
	}
	return ""
}

// number has no exponent and, by adding zero, no minus before a zero.
func number(value float64) string { return strconv.FormatFloat(value+0, 'f', -1, 64) }

func tenths(value float64) float64 { return math.Round(value*10) / 10 }

// degrees rounds a coordinate to about a centimetre.
func degrees(value float64) float64 { return math.Round(value*1e7) / 1e7 }
