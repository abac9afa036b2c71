package config

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"skypatrol/control/incident"
)

// Unwanted returns why a report is to launch nothing, or "".
func (c Config) Unwanted(report incident.Report, now time.Time) string {
	heard := report.Updated
	if report.Start.After(heard) {
		heard = report.Start
	}
	switch {
	case report.Closed():
	case report.Test:
		return "it is a test or exercise record"
	case report.Kind != "" && !slices.Contains(c.Incidents.Kinds, report.Kind):
		return "its kind, " + report.Kind + ", is not in incidents.kinds"
	case c.Incidents.MaxAge > 0 && !heard.IsZero() && now.Sub(heard) > c.Incidents.MaxAge:
		return "it is older than incidents.max_age"
	}
	return ""
}

func (c Config) validateIncidents(f *faults) {
	for i, kind := range c.Incidents.Kinds {
		f.require(slices.Contains(incident.Kinds(), kind), fmt.Sprintf("incidents.kinds[%d]", i), "must be one of %s, not %q", strings.Join(incident.Kinds(), ", "), kind)
	}
	f.require(c.Incidents.MaxAge >= 0, "incidents.max_age", "must not be negative; 0s lets every age in")
	within(f, "incidents.merge_m", c.Incidents.MergeM, 0, 2000)
	sources := map[string]bool{}
	for i, feed := range c.Feeds {
		key := fmt.Sprintf("feeds[%d]", i)
		f.newID(key+".source", feed.Source, sources)
		// The URL and the headers may hold secrets, so neither is repeated.
		address, err := url.Parse(feed.URL)
		f.require(err == nil && (address.Scheme == "http" || address.Scheme == "https") && address.Host != "", key+".url", "must be an http or https URL")
		f.require(feed.Every == 0 || feed.Every >= time.Second, key+".every", "must be at least 1s, not %v", feed.Every)
		for n, header := range feed.Headers {
			f.require(strings.Index(header, ":") > 0 && !strings.ContainsAny(header, "\r\n"), fmt.Sprintf("%s.headers[%d]", key, n), `must be one line like "Name: value"`)
		}
	}
}
