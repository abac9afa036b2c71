package feed

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"skypatrol/control/incident"
)

const (
	// samePlaceM is how near the records of a situation must be to make one incident.
	samePlaceM = 250
	maxRecords = 1000
)

func isDatex(root *node) bool {
	return root.find("d2logicalmodel", "messagecontainer", "modelbaseversion", "situationrecord") != nil
}

// typeOf returns an element's xsi:type, less its prefix.
func typeOf(n *node) string {
	name := n.word("type")
	return name[strings.LastIndex(name, ":")+1:]
}

// readDatex reads the situation publications of DATEX II version 2 or 3, at any depth of wrapping.
func readDatex(source string, root *node) (Batch, error) {
	exchange := root.find("exchange", "exchangeinformation")
	if denied := exchange.find("denyreason"); denied != nil || exchange.find("response").word() == "requestdenied" || exchange.find("returnstatus").word() == "fail" {
		return Batch{}, fmt.Errorf("the DATEX II supplier refused the request %.80q", denied.value())
	}
	batch := Batch{Format: formatDatex}
	situations := root.findAll("situation")
	if len(situations) > maxEntries {
		return Batch{}, errTooManyEntries
	}
	publications := root.findAll("payloadpublication", "payload")
	batch.Listing = slices.ContainsFunc(publications, func(p *node) bool {
		return typeOf(p) == "situationpublication" || p.child("situation") != nil
	})
	if !batch.Listing && len(publications) > 0 && len(situations) == 0 {
		return Batch{}, fmt.Errorf("a DATEX II publication of type %.60q holds no situations", publications[0].value("type"))
	}
	protocol := exchange.find("codedexchangeprotocol").word()
	if exchange.find("exchangestatus").word() == "offline" || strings.HasPrefix(protocol, "delta") {
		batch.Listing = false
	}
	batch.Complete = batch.Listing && (exchange.find("updatemethod").word() == "snapshot" || strings.HasPrefix(protocol, "snapshot"))

	for i, situation := range situations {
		batch.addSituation(fmt.Sprint("situation ", i+1), source, situation)
	}
	// Version 3 ends a situation by referring to it.
	for i, managed := range root.find("informationmanagement").findAll("elementreference") {
		if status := managed.word("managementstatus"); status == "closed" || status == "cancelled" {
			key := incident.Key{Source: source, ID: cmp.Or(managed.value("reference", "id"), managed.value("versionedreference", "id"))}
			batch.add(fmt.Sprint("reference ", i+1), incident.Report{Key: key, Status: incident.StatusClosed}, nil)
		}
	}
	return batch, nil
}

// addSituation adds one incident for each place. The first has the situation's id, and the others add their first record's.
func (b *Batch) addSituation(place, source string, situation *node) {
	key := incident.Key{Source: source, ID: situation.value("id")}
	nodes := situation.findAll("situationrecord")
	if key.ID == "" || len(nodes) == 0 || len(nodes) > maxRecords {
		b.add(place, incident.Report{Key: key}, fmt.Errorf("a situation needs an id and from 1 to %d records", maxRecords))
		return
	}
	header := readHeader(situation)
	records := make([]record, len(nodes))
	for i, n := range nodes {
		records[i] = readRecord(header, n)
		records[i].ID = key.ID + "/" + cmp.Or(n.value("id"), fmt.Sprint(i+1))
	}
	for i, group := range groupByPlace(records) {
		merged := merge(group)
		merged.Key = key
		if i > 0 {
			merged.ID = group[0].ID
		}
		b.addPeriods(place, merged.Report, merged.periods, merged.err)
		for _, r := range group {
			if r.err == nil || errors.Is(r.err, errNoPosition) {
				continue
			}
			// It may have had a place, and so an id, of its own.
			if b.Listed = append(b.Listed, r.ID); merged.err == nil {
				b.add(place, r.Report, r.err)
			}
		}
	}
}

// groupByPlace puts records that have no position with the first that has one.
func groupByPlace(records []record) [][]record {
	var groups [][]record
	var nowhere []record
	for _, r := range records {
		if !r.Valid() {
			nowhere = append(nowhere, r)
		} else if i := slices.IndexFunc(groups, func(g []record) bool { return g[0].DistanceM(r.Point) <= samePlaceM }); i >= 0 {
			groups[i] = append(groups[i], r)
		} else {
			groups = append(groups, []record{r})
		}
	}
	if len(groups) == 0 {
		return [][]record{nowhere}
	}
	groups[0] = append(groups[0], nowhere...)
	return groups
}

// merge lets one record speak for a place: an open, readable, real one if there is any, and of those the most urgent kind.
func merge(group []record) record {
	kinds := incident.Kinds()
	standing := func(r record) int {
		switch {
		case r.Closed():
			return 3
		case r.err != nil && !errors.Is(r.err, errNoPosition):
			return 2
		case r.Test:
			return 1
		}
		return 0
	}
	lead := slices.MinFunc(group, func(a, b record) int {
		return cmp.Or(standing(a)-standing(b), slices.Index(kinds, a.Kind)-slices.Index(kinds, b.Kind))
	})
	if errors.Is(lead.err, errNoPosition) && group[0].Valid() {
		lead.Point, lead.err = group[0].Point, nil
	}
	descriptions := []string{lead.Description}
	for _, r := range group {
		if r.Updated.After(lead.Updated) {
			lead.Updated = r.Updated
		}
		if standing(r) == standing(lead) {
			descriptions = append(descriptions, r.Description)
			if r.Severity.Weight() > lead.Severity.Weight() {
				lead.Severity = r.Severity
			}
		}
	}
	lead.Description = describe(descriptions...)
	return lead
}
