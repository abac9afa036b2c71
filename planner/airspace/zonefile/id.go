package zonefile

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"skypatrol/planner/airspace"
)

// tidy makes one line of text that a terminal will not act on.
func tidy(text string) string {
	words := strings.FieldsFunc(norm.NFC.String(text), func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) })
	return strings.Join(words, " ")
}

// proposeID takes the file's id, or else the name, or else the content, but never the place in the file.
func proposeID(zone airspace.Zone) string {
	words := strings.FieldsFunc(cmp.Or(zone.ID, strings.ToLower(zone.Name)), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_'
	})
	if len(words) == 0 {
		return "zone-" + fingerprint(zone)
	}
	return fmt.Sprintf("%.48s", strings.Join(words, "-"))
}

// settleIDs tells zones with one id apart by their content, so that their order does not matter.
func settleIDs(zones []airspace.Zone) {
	uses := map[string]int{}
	for _, zone := range zones {
		uses[zone.ID]++
	}
	copies := map[string]int{}
	for i, zone := range zones {
		if uses[zone.ID] == 1 {
			continue
		}
		base := zone.ID + "-" + fingerprint(zone)
		id := base
		for uses[id] > 0 {
			copies[base]++
			id = fmt.Sprintf("%s-%d", base, copies[base]+1)
		}
		zones[i].ID, uses[id] = id, 1
	}
}

func fingerprint(zone airspace.Zone) string {
	content, _ := json.Marshal(zone) // its numbers are finite
	return fmt.Sprintf("%.4x", sha256.Sum256(content))
}
