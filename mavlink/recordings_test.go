package mavlink

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"strings"
	"testing"

	"skypatrol/mavlink/internal/refdata"
	"skypatrol/mavlink/msg"
)

// recording is a log of real PX4, with what pymavlink found in it.
type recording struct {
	Frames  int
	Counts  map[string]int
	Uploads []string `json:"uploads_in_order"`
	Acks    []struct {
		Type     uint8
		OpaqueID uint32 `json:"opaque_id"`
	} `json:"mission_acks"`
}

func readRecorded(t *testing.T, name string) []byte {
	return must(os.ReadFile(refdata.Path(t, "px4/"+name)))
}

func recordings(t *testing.T) map[string]recording {
	var index struct{ Files map[string]recording }
	if err := json.Unmarshal(readRecorded(t, "counts.json"), &index); err != nil || len(index.Files) == 0 {
		t.Fatalf("counts.json lists no recording: %v", err)
	}
	return index.Files
}

func TestEveryRecordedFrameIsReadAndWrittenBack(t *testing.T) {
	for name, want := range recordings(t) {
		log := readRecorded(t, name)
		records, stats := readTlog(t, log)
		counts := map[string]int{}
		for _, r := range records {
			spec, _ := msg.Lookup(r.Message.MessageID())
			counts[spec.Name]++
		}
		if stats != (DecoderStats{Frames: uint64(want.Frames)}) || !maps.Equal(counts, want.Counts) {
			t.Errorf("%s: got %+v and %v, want %d frames and %v", name, stats, counts, want.Frames, want.Counts)
		}
		if !bytes.Equal(writeTlog(t, records), log) {
			t.Errorf("%s: our encoding differs from the recorded bytes", name)
		}
	}
}

func TestMissionIDIsTheOneThatPX4Gave(t *testing.T) {
	for _, r := range recordings(t) {
		for i, name := range r.Uploads {
			got := MissionID(parse(t, string(readRecorded(t, name))).Items)
			if ack := r.Acks[i]; ack.Type == msg.MissionAccepted && got != ack.OpaqueID {
				t.Errorf("%s: got %d, want %d", name, got, ack.OpaqueID)
			}
		}
	}
}

func TestUploadAgainstRecordedAnswers(t *testing.T) {
	want := map[string]struct {
		outcome Outcome
		cause   string
	}{
		"sortie.waypoints":        {outcome: UploadConfirmed},
		"replace-1.waypoints":     {outcome: UploadConfirmed},
		"replace-2.waypoints":     {outcome: UploadConfirmed},
		"invalid-1.waypoints":     {UploadNotStored, "item 1: unsupported"},
		"invalid-2.waypoints":     {UploadInvalid, "takeoff follows"},
		"invalid-fence.waypoints": {outcome: UploadConfirmed},
		"invalid-3.waypoints":     {UploadInvalid, "breaks the fence"},
	}
	for logName, r := range recordings(t) {
		records, _ := readTlog(t, readRecorded(t, logName))
		var uploads []*Upload
		for _, rec := range records {
			if count, ok := rec.Message.(*msg.MissionCount); ok && rec.SystemID == ground.SystemID {
				items := parse(t, string(readRecorded(t, r.Uploads[len(uploads)]))).Items
				config := UploadConfig{Ground: Address{rec.SystemID, rec.ComponentID}, Drone: drone, Type: count.MissionType, Items: items}
				uploads = append(uploads, must(NewUpload(config)))
			}
			for _, u := range uploads {
				u.Tick(rec.at)
				u.Receive(rec.at, rec.Frame)
			}
		}
		for i, name := range r.Uploads {
			got, want := uploads[i].Result(), want[name]
			if got.Outcome != want.outcome || got.Err != nil && !strings.Contains(got.Err.Error(), want.cause) {
				t.Errorf("%s: got %v (%v), want %+v", name, got.Outcome, got.Err, want)
			}
		}
	}
}
