package incidents

import (
	"testing"
	"time"

	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/testcity"
	"skypatrol/control/incident"
	"skypatrol/control/incident/feed"
)

var noon = testcity.Noon

type desk struct {
	*Book
	sequence uint64
}

func newDesk() *desk {
	return &desk{Book: New(testcity.Config(1), testcity.Roads(), &alerts.Log{}, &assign.Trigger{})}
}

// report returns the incident's key, and the kind of event that answered.
func (d *desk) report(source, id string, eastM float64, severity incident.Severity, status string) (incident.Key, string) {
	d.sequence++
	r := incident.Report{Key: incident.Key{Source: source, ID: id}, Point: testcity.At(eastM, 0), Severity: severity, Status: status}
	d.Take(noon, Message{Source: source, Sequence: d.sequence, Received: noon, Batch: feed.Batch{Single: true, Reports: []incident.Report{r}}})
	return r.Key, d.log.Events[len(d.log.Events)-1].Kind
}

func TestReportsOfTwoSourcesAreOneTargetWhereverTheGridDividesThem(t *testing.T) {
	for eastM := -400.0; eastM < 400; eastM += 70 {
		d := newDesk()
		d.report("waze", "a", eastM, incident.Minor, "")
		graver, _ := d.report("police", "b", eastM+190, incident.Major, "")
		d.report("tomtom", "c", eastM-210, incident.Minor, "")
		if targets := d.Targets(noon); len(targets) != 2 || targets[0].Key != graver {
			t.Errorf("at %.0f m: %+v", eastM, targets)
		}
	}
}

func TestAnIncidentThatHasMovedOrEndedIsNoLongerFoundWhereItWas(t *testing.T) {
	d := newDesk()
	d.report("waze", "moved", 0, incident.Minor, "")
	d.report("waze", "moved", 1500, incident.Minor, "")
	d.report("waze", "ended", 50, incident.Minor, "")
	d.report("waze", "ended", 50, incident.Minor, incident.StatusClosed)
	here, _ := d.report("police", "here", 20, incident.Minor, "")
	there, _ := d.report("police", "there", 1520, incident.Minor, "")
	if d.ByKey[here].DuplicateOf.ID != "" || d.ByKey[there].DuplicateOf.ID != "moved" {
		t.Errorf("here: %v, there: %v", d.ByKey[here].DuplicateOf, d.ByKey[there].DuplicateOf)
	}
}

func TestACloseThatOvertakesItsOpeningKeepsTheIncidentClosed(t *testing.T) {
	d := newDesk()
	d.report("waze", "a", 0, "", incident.StatusClosed)
	if _, answer := d.report("waze", "a", 0, incident.Minor, ""); answer != "incident.repeated" || len(d.Open) > 0 {
		t.Errorf("answer = %s", answer)
	}
}

func TestOnlyFreshPositionsEarnObservedTimeAndAnIncidentExpires(t *testing.T) {
	d := newDesk()
	key, _ := d.report("waze", "a", 500, incident.Minor, "")
	now, heard := noon, noon
	for s := range 3600 {
		if now = now.Add(time.Second); s < 60 {
			heard = now
		}
		d.Tick(now, func() []Camera { return []Camera{{Point: testcity.At(550, 0), At: heard}} })
	}
	if in := d.ByKey[key]; in.ObservedS < 60 || in.ObservedS > 66 || in.State != Expired || len(d.Open) > 0 {
		t.Errorf("incident = %+v", in)
	}
}

func TestARefusedIncidentIsNoTargetUntilItIsPrioritised(t *testing.T) {
	d := newDesk()
	key, _ := d.report("waze", "a", 500, incident.Minor, "")
	if d.Refuse(noon, key, noon.Add(time.Minute)); len(d.Targets(noon)) != 0 {
		t.Error("it is still a target")
	}
	if err := d.Prioritise(noon, key, incident.Major); err != nil || d.Targets(noon)[0].Spots[0].Weight != incident.Major.Weight() {
		t.Errorf("error = %v, targets = %+v", err, d.Targets(noon))
	}
}
