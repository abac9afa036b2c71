package msg

import (
	"bytes"
	"testing"
)

func TestEveryPayloadSurvivesDecodeAndEncode(t *testing.T) {
	for id, spec := range specs {
		data := make([]byte, spec.FullBytes)
		for i := range data {
			data[i] = byte(255 - i) // distinct and never zero, so any misplaced field shows
		}
		m := Decode(id, data)
		if got := AppendPayload(nil, m); m.MessageID() != id || !bytes.Equal(got, data) {
			t.Errorf("%s: got message %d with % x", spec.Name, m.MessageID(), got)
		}
	}
}

func TestShortAndLongPayloads(t *testing.T) {
	if got := *Decode(42, []byte{7}).(*MissionCurrent); got != (MissionCurrent{Seq: 7}) {
		t.Errorf("a short payload gave %+v", got)
	}
	if got := *Decode(46, []byte{7, 0, 9, 9}).(*MissionItemReached); got.Seq != 7 {
		t.Errorf("a newer extension gave %+v", got)
	}
}

func TestTextIsCutToItsField(t *testing.T) {
	for text, want := range map[string]string{"": "", "GF_ACTION": "GF_ACTION", "ABCDEFGHIJKLMNOPQRS": "ABCDEFGHIJKLMNOP"} {
		sent := &ParamValue{ParamID: text, ParamType: ParamTypeInt32}
		got := Decode(sent.MessageID(), AppendPayload(nil, sent)).(*ParamValue)
		if got.ParamID != want || got.ParamType != ParamTypeInt32 {
			t.Errorf("%q gave %+v", text, got)
		}
	}
}
