package record

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
)

func TestModesAreStoredAsPX4sNumbers(t *testing.T) {
	type numbers struct {
		Mode   uint32   `json:"mode"`
		Before []uint32 `json:"before"`
	}
	stored := numbers{mavlink.ModeHold, []uint32{0, mavlink.ModeMission, mavlink.ModeReturn, mavlink.ModeLand, mavlink.ModePosition}}
	text, _ := json.Marshal(stored)
	var request ModeRequest
	if err := json.Unmarshal(text, &request); err != nil {
		t.Fatal(err)
	}
	want := []Mode{Mode(vehicle.ModeUnknown), Mode(vehicle.ModeMission), Mode(vehicle.ModeReturn), Mode(vehicle.ModeLand), Mode(vehicle.ModeOther)}
	if again, _ := json.Marshal(request); request.Mode != Mode(vehicle.ModeHold) || !slices.Equal(request.Before, want) || string(again) != string(text) {
		t.Errorf("%s is read as %v, and written as %s", text, request, again)
	}
	if err := json.Unmarshal([]byte(`{"mode": 393216}`), &request); err != nil || request.Mode != Mode(vehicle.ModeOther) {
		t.Errorf("Offboard is read as %v: %v", request.Mode, err)
	}
}

func TestARecordIsStoredOnceAsItLastWasAndOneThatCannotBeIsNamed(t *testing.T) {
	var w Writer
	drone := &Drone{ID: "d1"}
	w.Save(KindDrone, "d1", drone)
	w.Save(KindDrone, "d1", drone)
	w.Save(KindSortie, "s1", &Sortie{SlipS: math.NaN()})
	drone.Command = "hold"
	records, err := w.Drain()
	if err == nil || !strings.Contains(err.Error(), "sortie s1") {
		t.Errorf("error = %v", err)
	}
	state, err := Read(append(records, Record{Kind: "of a later release", Value: []byte("?")}))
	if err != nil || len(state.Drones) != 1 || state.Drones[0].Command != "hold" {
		t.Errorf("state = %+v, error = %v", state, err)
	}
	if records, _ = w.Drain(); records != nil {
		t.Errorf("a second drain gives %v", records)
	}
	if _, err := Read([]Record{{Kind: KindZone, Key: "park", Value: []byte("{")}}); err == nil || !strings.Contains(err.Error(), `zone "park"`) {
		t.Errorf("a broken record: %v", err)
	}
}
