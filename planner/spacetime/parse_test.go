package spacetime

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

const sampleFile = `{"name": "sample", "links": [[1, 2, 3]], "sensors": [9], "depots": [1],
"drones": [{"id": "d", "origin": 1, "destination": 2, "earliest": 0, "latest": 8, "endurance": 7,
  "airborne": true, "alternates": [1], "turnaround": 2, "fresh_endurance": 6}],
"incidents": [{"id": "i", "cost": 1.5, "impact": [{"node": 2, "first": 3, "last": 4}]}]}`

func TestParseProblem(t *testing.T) {
	want := Problem{
		Links: []Link{{1, 2, 3, 0}}, Sensors: []int{9}, Depots: []int{1},
		Drones:    []Drone{{"d", 1, 2, 0, 8, 7, true, 0, []int{1}, 2, 6}},
		Incidents: []Incident{{"i", 1.5, []Span{{2, 3, 4}}}},
	}
	if got, err := ParseProblem([]byte(sampleFile)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestParseProblemSaysWhatIsWrong(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{sampleFile, " ", "empty"},
		{sampleFile, "{}", `needs "links"`},
		{`4}]}]}`, `4}`, "line 4: the file ends"},
		{`4}]}]}`, `4}]}]} {}`, "line 4: text after"},
		{`"latest": 8,`, `"latest": 8,,`, "line 2: invalid character"},
		{`"latest": 8`, `"latest": 8.5`, "line 2: unexpected number 8.5"},
		{`"turnaround"`, `"turnround"`, `line 3: unknown field "turnround"`},
		{`[1, 2, 3]`, `[1, 2]`, "links[0]"},
		{`[1, 2, 3]`, `[1, null, 3]`, "links[0]"},
		{`"origin": 1,`, ``, "drones[0]: a drone needs origin"},
		{`"cost": 1.5,`, ``, "incidents[0]: an incident needs cost"},
		{`"node": 2,`, ``, "incidents[0].impact[0]"},
		{`"first": 3`, `"first": 5`, "first (5) is after last (4)"},
	} {
		_, err := ParseProblem([]byte(strings.Replace(sampleFile, c.old, c.replacement, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %s: error %v, want %q", c.replacement, err, c.want)
		}
	}
}

func TestVertexIsAPairInJSON(t *testing.T) {
	var v Vertex
	if err := json.Unmarshal([]byte("[3, 4]"), &v); err != nil || v != (Vertex{3, 4}) {
		t.Errorf("got %v, %v", v, err)
	}
	if json.Unmarshal([]byte("[3]"), &v) == nil {
		t.Error("a vertex with no step was accepted")
	}
}
