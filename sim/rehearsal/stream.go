package rehearsal

import (
	"math/rand/v2"
	"sort"
	"strconv"
	"time"

	"skypatrol/control/incident"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

// Arrival is an incident and when it is reported, counted from the start of a rehearsal.
type Arrival struct {
	After  time.Duration
	Report incident.Report
}

// Stream makes up incidents that arrive at random, perHour on average, evenly over the length
// of the roads. Six in ten are minor, three moderate and one major, and each lasts from half
// to one and a half times what is usual for its severity.
func Stream(network *road.Network, seed uint64, perHour float64, span time.Duration) []Arrival {
	random := rand.New(rand.NewPCG(seed, 1))
	upToM := make([]float64, network.Links())
	totalM := 0.0
	for i := range upToM {
		totalM += network.Link(i).LengthM
		upToM[i] = totalM
	}
	var arrivals []Arrival
	for hours := random.ExpFloat64() / perHour; hours < span.Hours(); hours += random.ExpFloat64() / perHour {
		link := network.Link(sort.SearchFloat64s(upToM, random.Float64()*totalM))
		report := incident.Report{
			Key:   incident.Key{Source: "simulated", ID: "i" + strconv.Itoa(len(arrivals)+1)},
			Point: geo.Along(link.Path, random.Float64()*link.LengthM),
		}
		switch draw := random.Float64(); {
		case draw < 0.6:
			report.Severity = incident.Minor
		case draw < 0.9:
			report.Severity = incident.Moderate
		default:
			report.Severity = incident.Major
		}
		report.Duration = incident.Duration(time.Duration(float64(report.Lasts()) * (0.5 + random.Float64())).Round(time.Minute))
		arrivals = append(arrivals, Arrival{After: time.Duration(hours * float64(time.Hour)), Report: report})
	}
	return arrivals
}

// Replay has past incidents, given in order of their start, arrive as each began.
func Replay(history []incident.Report) []Arrival {
	arrivals := make([]Arrival, len(history))
	for i, report := range history {
		after := report.Start.Sub(history[0].Start)
		// Ids need not be unique in a history.
		report.Key, report.Start, report.Updated = incident.Key{Source: "history", ID: strconv.Itoa(i + 1)}, time.Time{}, time.Time{}
		arrivals[i] = Arrival{After: after, Report: report}
	}
	return arrivals
}
