package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const oneIncidentProblem = `{"links": [[1, 2, 2], [2, 1, 2]], "sensors": [],
"drones": [{"id": "d1", "origin": 1, "destination": 1, "earliest": 0, "latest": 20, "endurance": 5, "airborne": false}],
"incidents": [{"id": "i1", "cost": 3, "impact": [{"node": 2, "first": 0, "last": 3}]}]}`

func solveText(t *testing.T, problem string, flags ...string) (string, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "problem.json")
	if err := os.WriteFile(path, []byte(problem), 0o600); err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	root := newRootCommand()
	root.SetOut(&out)
	root.SetArgs(append([]string{"solve", path}, flags...))
	err := root.ExecuteContext(t.Context())
	return out.String(), err
}

func TestSolvePrintsPlanAndBound(t *testing.T) {
	out, err := solveText(t, "\ufeff"+oneIncidentProblem, "--json", "--iterations", "20")
	var result map[string]json.RawMessage
	if err != nil || json.Unmarshal([]byte(out), &result) != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for field, want := range map[string]string{
		"undetected": "6", "lower_bound": "6", "stopped": `"optimal"`, "routes": `[{"drone":"d1","path":[[1,0],[2,2],[2,3],[1,5]]}]`,
	} {
		if got := string(result[field]); got != want {
			t.Errorf("%s is %s, want %s", field, got, want)
		}
	}
	if out, err = solveText(t, oneIncidentProblem, "--time-limit", "0"); err != nil || !strings.Contains(out, "6 of 12") {
		t.Errorf("%v: %s", err, out)
	}
}

func TestSolveNamesTheFileAndTheFault(t *testing.T) {
	for problem, want := range map[string]string{
		`{"kind": "sudoku"}`: `problem.json: unknown kind of problem "sudoku"`,
		"{\n,":               "problem.json: line 2",
		strings.Replace(oneIncidentProblem, "[1, 2, 2]", "[1, 2, 0]", 1): "problem.json: links[0]",
	} {
		if _, err := solveText(t, problem); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}
