package control

import (
	"encoding/json"
	"time"

	"skypatrol/control/dispatch"
)

const clockRecord = "clock"

// clock is the fleet's time: real time, unless simulators run faster. It never jumps while the daemon runs.
type clock struct {
	Real  time.Time `json:"real"`
	Fleet time.Time `json:"fleet"`
	Scale float64   `json:"scale"`
}

// resumeClock carries a scaled clock on from the stored one, since the simulators did not stop with the daemon.
func resumeClock(now time.Time, scale float64, stored []dispatch.Record) clock {
	resumed := clock{Real: now, Fleet: now.Round(0).UTC(), Scale: scale}
	for _, record := range stored {
		var last clock
		if record.Kind == clockRecord && json.Unmarshal(record.Value, &last) == nil && last.Scale == scale && scale != 1 {
			resumed.Fleet = last.at(now)
		}
	}
	return resumed
}

func (c clock) at(moment time.Time) time.Time {
	return c.Fleet.Add(time.Duration(float64(moment.Sub(c.Real)) * c.Scale))
}

func (c clock) now() time.Time { return c.at(time.Now()) }

func (c clock) record() dispatch.Record {
	value, _ := json.Marshal(c) // times and a validated number
	return dispatch.Record{Kind: clockRecord, Key: "fleet", Value: value}
}
