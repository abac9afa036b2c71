package sim_test

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

// story is what a vehicle told its ground station, timed by the vehicle's clock.
type story struct {
	now      float64
	answers  []string
	reports  []string  // each change of MISSION_CURRENT
	reportAt []float64 // when
	armed    []float64 // the times of the heartbeats that say so
}

func (s *story) hear(message msg.Message) {
	switch m := message.(type) {
	case *msg.GlobalPositionInt:
		s.now = float64(m.TimeBootMs) / 1000
	case *msg.MissionAck, *msg.MissionCount, *msg.MissionItemInt:
		s.answers = append(s.answers, fmt.Sprintf("%+v", m))
	case *msg.CommandAck:
		s.answers = append(s.answers, fmt.Sprint("command ", m.Command, m.Result))
	case *msg.MissionCurrent:
		if report := fmt.Sprintf("%+v", *m); len(s.reports) == 0 || report != s.reports[len(s.reports)-1] {
			s.reports, s.reportAt = append(s.reports, report), append(s.reportAt, s.now)
		}
	case *msg.Heartbeat:
		if m.BaseMode&msg.ModeFlagSafetyArmed != 0 {
			s.armed = append(s.armed, s.now)
		}
	}
}

// replay sends the simulator what the ground station sent to PX4, when it did.
func replay(t *testing.T, name string) (recorded, simulated story) {
	data, err := os.ReadFile(filepath.Join(cmp.Or(os.Getenv("SKYPATROL_DATA"), "../../shared/data"), "px4", name))
	if err != nil {
		t.Skipf("no reference data (set SKYPATROL_DATA): %v", err)
	}
	b := newBench(t)
	for log := mavlink.NewTlogReader(bytes.NewReader(data)); ; {
		_, frame, err := log.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if frame.SystemID == 255 {
			b.send(frame.Message)
			continue
		}
		before := recorded.now
		if recorded.hear(frame.Message); before > 0 {
			b.advance(time.Duration((recorded.now - before) * float64(time.Second)))
		}
	}
	for _, message := range b.heard {
		simulated.hear(message)
	}
	equal(t, "answers", strings.Join(simulated.answers, "\n"), strings.Join(recorded.answers, "\n"))
	return recorded, simulated
}

func TestInvalidUploadsAreAnsweredAsRecorded(t *testing.T) {
	recorded, simulated := replay(t, "invalid.tlog")
	equal(t, "answers recorded", len(recorded.answers), 6)
	equal(t, "reports", strings.Join(simulated.reports, "\n"), strings.Join(recorded.reports, "\n"))
}

func TestFlightsKeepToTheRecordedTimes(t *testing.T) {
	for _, name := range []string{"sortie.tlog", "replace.tlog"} {
		t.Run(name, func(t *testing.T) {
			recorded, simulated := replay(t, name)
			span := func(times []float64) float64 { return times[len(times)-1] - times[0] }
			t.Logf("armed for %.0f s, PX4 %.0f s", span(simulated.armed), span(recorded.armed))
			within(t, "percent of the recorded time", 100*span(simulated.armed)/span(recorded.armed), 95, 105)
			for i, report := range recorded.reports {
				j := slices.Index(simulated.reports, report)
				if j < 0 {
					t.Fatalf("never reported %s, only\n%s", report, strings.Join(simulated.reports, "\n"))
				}
				want, got := recorded.reportAt[i]-recorded.armed[0], simulated.reportAt[j]-simulated.armed[0]
				if want > 1 {
					t.Logf("%.1f s, PX4 %.1f s: %s", got, want, report)
					if math.Abs(got-want) > 5 {
						t.Error("more than 5 s apart")
					}
				}
			}
		})
	}
}
