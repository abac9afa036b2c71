package incident

import (
	"strings"
	"testing"
)

func TestHistoryIsSortedAndSkipsAreExplained(t *testing.T) {
	entries := []string{
		`{"id": "b", "lat": 1, "lon": 1, "start": "2030-01-02T00:00:00Z"}`,
		`{"id": "undated", "lat": 1, "lon": 1}`,
		`{"id": "a", "lat": 1, "lon": 1, "start": "2030-01-01T00:00:00Z"}`,
	}
	for _, text := range []string{strings.Join(entries, "\n"), "[" + strings.Join(entries, ",\n") + "]"} {
		reports, skipped, err := ReadHistory([]byte(text))
		if err != nil || len(reports) != 2 || reports[0].ID != "a" || len(skipped) != 1 || skipped[0].Place != "line 2" {
			t.Errorf("%+v, %+v, %v", reports, skipped, err)
		}
	}
}
