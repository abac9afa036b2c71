package api

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/planner"
)

type quietBackend struct{ Backend }

func (quietBackend) Events() (<-chan dispatch.Event, func()) { return nil, func() {} }

func TestOneStateIsBuiltForAllStreamsAndNoneForNobody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var built atomic.Int32
		h := newHub(quietBackend{}, func(context.Context) (liveState, error) { return liveState{ZonesVersion: int(built.Add(1))}, nil })
		time.Sleep(time.Minute)
		var streams []chan *frame
		for i := range maxStreams {
			streams = append(streams, h.join(fmt.Sprint(i/maxStreamsOfUser)))
			if i == maxStreamsOfUser && h.join("0") != nil {
				t.Error("one user has too many streams")
			}
		}
		if h.join("late") != nil {
			t.Error("there are too many streams")
		}
		time.Sleep(9*stateEvery + stateEvery/2)
		for _, frames := range streams {
			if text := (<-frames).after(nil); !strings.Contains(string(text), `"zones_version":10`) {
				t.Fatalf("not the latest state: %s", text)
			}
			h.leave(frames)
		}
		if time.Sleep(time.Minute); built.Load() != 10 {
			t.Errorf("%d states were built", built.Load())
		}
	})
}

func TestABrowserThatStopsReadingIsDroppedWhileAnotherIsServed(t *testing.T) {
	bulky := liveState{Health: strings.Repeat("x", 256<<10)}
	h := newHub(quietBackend{}, func(context.Context) (liveState, error) { return bulky, nil })
	h.every, h.writeWithin = 5*time.Millisecond, time.Second
	dropped := make(chan string, 2)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		stream, _ := h.stream(&request{})
		stream.(http.HandlerFunc)(w, r)
		dropped <- r.URL.Path
	}))
	defer server.Close()
	var reading *bufio.Reader
	for _, path := range []string{"/stalled", "/reading"} {
		response, err := (&http.Client{Timeout: time.Minute}).Get(server.URL + path)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = response.Body.Close() }()
		reading = bufio.NewReader(response.Body)
	}
	for after := 0; after < 30; after += len(dropped) {
		if _, err := reading.ReadString('\n'); err != nil {
			t.Fatal(err)
		}
	}
	if path := <-dropped; path != "/stalled" {
		t.Errorf("%s was dropped", path)
	}
}

func TestAStreamGetsEachPlanOnce(t *testing.T) {
	var encoder frameEncoder
	var previous *frame
	for i, step := range []struct {
		version      string
		missed, sent bool
	}{{"1", false, true}, {"1", false, false}, {"2", true, true}, {"2", false, true}, {"2", false, false}} {
		sortie := dispatch.SortieView{ID: "s1", PlanVersion: step.version, Plan: planner.Sortie{Waypoints: make([]planner.Waypoint, 2)}}
		next, err := encoder.encode(liveState{Sorties: []dispatch.SortieView{sortie, sortie}})
		if err != nil {
			t.Fatal(err)
		}
		var got liveState
		if err := json.Unmarshal(next.after(previous), &got); err != nil || (len(got.Sorties[1].Plan.Waypoints) == 2) != step.sent {
			t.Errorf("state %d: %+v, %v", i, got.Sorties, err)
		}
		if !step.missed {
			previous = next
		}
	}
}

// BenchmarkState sets the cost of one more stream against that of encoding a state of 250 flying drones for it.
func BenchmarkState(b *testing.B) {
	state := liveState{Drones: make([]dispatch.DroneView, 250)}
	for i := range state.Drones {
		state.Sorties = append(state.Sorties, dispatch.SortieView{ID: fmt.Sprint("s", i), Plan: planner.Sortie{Waypoints: make([]planner.Waypoint, 40)}})
	}
	b.Run("whole", func(b *testing.B) {
		for b.Loop() {
			_, _ = json.Marshal(state)
		}
	})
	b.Run("one more stream", func(b *testing.B) {
		shared, _ := new(frameEncoder).encode(state)
		for b.Loop() {
			shared.after(shared)
		}
	})
}
