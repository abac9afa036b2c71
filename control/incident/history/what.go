package history

import (
	"regexp"
	"strings"

	"skypatrol/control/incident"
	"skypatrol/planner/table"
)

// meaning is what the cells that match a pattern stand for. In a list, the first match wins.
type meaning struct {
	of      string
	pattern *regexp.Regexp
}

// The single letters are the KABCO scale of American police reports.
var severities = []meaning{
	{string(incident.Minor), regexp.MustCompile(`^(o|pdo|none|low|minor)$|\b(no|not|without)\b.*injur|non.?injur|uninjured|damage`)},
	{string(incident.Moderate), regexp.MustCompile(`non.?(incapacitating|fatal|serious|disabling)`)},
	{string(incident.Major), regexp.MustCompile(`^[ka]$|major|fatal|killed|death|incapacitating|disabling|serious|severe|high|critical`)},
	{string(incident.Moderate), regexp.MustCompile(`^[bc]$|moderate|medium|injur|slight|not evident|possible|pain`)},
}

var (
	crashWords  = regexp.MustCompile(`(?i)crash|accident|collision`)
	closedWords = regexp.MustCompile(`(?i)^(closed|cleared|resolved|ended|archived)$`)
	kinds       = []meaning{
		{"accident", crashWords},
		{"roadworks", regexp.MustCompile(`road.?work|construction|maintenance`)},
		{"closure", regexp.MustCompile(`closure|closed`)},
		{"congestion", regexp.MustCompile(`congestion|jam|queue`)},
		{"weather", regexp.MustCompile(`weather|flood|snow|\bice\b|fog`)},
		{"hazard", regexp.MustCompile(`hazard|debris|obstruction|stall|broken|breakdown|disabled`)},
		{"event", regexp.MustCompile(`event`)},
		{"other", regexp.MustCompile(`^other$`)},
	}
)

func lookUp(meanings []meaning, cell string) string {
	cell = strings.ToLower(cell)
	for _, m := range meanings {
		if m.pattern.MatchString(cell) {
			return m.of
		}
	}
	return ""
}

// severity goes by words, or else by casualties. Numbered scales are not read: some count up and some down.
func (s *sheet) severity(r record) incident.Severity {
	if stated := lookUp(severities, r.cells[fieldSeverity]); stated != "" {
		return incident.Severity(stated)
	}
	killed, _ := table.Number(r.cells[fieldFatalities])
	injured, unstated := table.Number(r.cells[fieldInjuries])
	if r.cells[fieldSeverity] != "" {
		s.note(r, "a severity that is not a known word is replaced by one from the casualties, or else by moderate")
	}
	switch {
	case killed > 0:
		return incident.Major
	case unstated == nil && injured == 0:
		return incident.Minor
	}
	return incident.Moderate
}

// kind is empty unless the row says, or the header shows that the table is one of crashes.
func (s *sheet) kind(r record) string {
	kind := lookUp(kinds, r.cells[fieldKind])
	if kind == "" && s.ofCrashes {
		return "accident"
	}
	return kind
}
