package mavlink

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"go.uber.org/goleak"

	"skypatrol/mavlink/msg"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var sampleFrames = (&Encoder{SystemID: 7, ComponentID: 1}).Frames([]msg.Message{
	&msg.Heartbeat{Type: msg.TypeQuadrotor, Autopilot: msg.AutopilotPX4, CustomMode: ModeHold, MavlinkVersion: 3},
	&msg.GlobalPositionInt{Lat: 601699000, Lon: -249384000, Vz: -3, Hdg: magicV2<<8 | magicV1},
	&msg.StatusText{Severity: msg.SeverityInfo, Text: "Takeoff detected\t"},
	&msg.MissionCurrent{},
	&msg.Unknown{ID: 74, Payload: []byte{1, 2, 3}},
})

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func encode(frames ...Frame) (data []byte) {
	for _, frame := range frames {
		data = must(frame.AppendBinary(data))
	}
	return data
}

// sealed appends the checksum to a header and payload built by a test.
func sealed(id uint32, headerAndPayload ...byte) []byte {
	spec, _ := msg.Lookup(id)
	return binary.LittleEndian.AppendUint16(headerAndPayload, checksum(headerAndPayload, spec))
}

var (
	reachedV1     = sealed(46, magicV1, 2, 9, 7, 1, 46, 5, 0)
	reachedSigned = append(sealed(46, magicV2, 1, flagSigned, 0, 9, 7, 1, 46, 0, 0, 5), bytes.Repeat([]byte{magicV2}, signatureBytes)...)
	reachedFrame  = Frame{SystemID: 7, ComponentID: 1, Seq: 9, Message: &msg.MissionItemReached{Seq: 5}}
)

func TestFramesSplitAtEveryByte(t *testing.T) {
	stream := slices.Concat(reachedV1, reachedSigned, encode(sampleFrames...))
	want := append([]Frame{reachedFrame, reachedFrame}, sampleFrames...)
	for cut := range stream {
		var d Decoder
		first := slices.Clone(stream[:cut])
		got := d.Decode(first)
		clear(first) // a link reuses its buffer
		got = append(got, d.Decode(stream[cut:])...)
		if !reflect.DeepEqual(got, want) || d.Stats() != (DecoderStats{Frames: uint64(len(want))}) {
			t.Fatalf("cut at %d: got %v with %+v", cut, got, d.Stats())
		}
	}
}

func TestBadFramesAreCountedAndCostNoGoodOne(t *testing.T) {
	flipped := encode(sampleFrames[4])
	flipped[headerBytesV2] ^= 1
	for name, test := range map[string]struct {
		bad  []byte
		want DecoderStats
	}{
		"flipped bit in a message with no struct": {flipped, DecoderStats{BadChecksums: 1}},
		"cut short":         {encode(sampleFrames[0])[:12], DecoderStats{BadChecksums: 1}},
		"another dialect":   {[]byte{magicV2, 1, 0, 0, 0, 1, 1, 1, 2, 3, 4, 5, 6}, DecoderStats{Unsupported: 1}},
		"unknown flag":      {sealed(46, magicV2, 1, 2, 0, 9, 7, 1, 46, 0, 0, 5), DecoderStats{Unsupported: 1}},
		"v1 of wrong width": {sealed(46, magicV1, 1, 9, 7, 1, 46, 5), DecoderStats{}},
		"text":              {[]byte("NuttShell\r\n"), DecoderStats{}},
	} {
		var d Decoder
		got := append(d.Decode(test.bad), d.Decode(encode(sampleFrames...))...)
		test.want.Frames, test.want.SkippedBytes = uint64(len(sampleFrames)), uint64(len(test.bad))
		if !reflect.DeepEqual(got, sampleFrames) || d.Stats() != test.want {
			t.Errorf("%s: got %d frames with %+v, want %+v", name, len(got), d.Stats(), test.want)
		}
	}
}

func TestDecoderResynchronisesAfterNoise(t *testing.T) {
	random := rand.NewChaCha8([32]byte{1})
	var d Decoder
	var got, want []Frame
	for i := range 1000 {
		noise := make([]byte, i%400)
		_, _ = random.Read(noise)
		got = append(got, d.Decode(append(noise, encode(sampleFrames...)...))...)
		want = append(want, sampleFrames...)
	}
	got = append(got, d.Decode(make([]byte, maxFrameBytes))...)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %d frames, want the %d sent", len(got), len(want))
	}
}

func TestEncoderNumbersAndTrims(t *testing.T) {
	var e Encoder
	for i := range 300 {
		if data := encode(e.Frame(&msg.MissionCurrent{})); data[4] != byte(i) || data[1] != 1 {
			t.Fatalf("frame %d has number %d and %d payload bytes", i, data[4], data[1])
		}
	}
}

func TestFramesThatCannotBeEncoded(t *testing.T) {
	for _, m := range []msg.Message{nil, &msg.Unknown{ID: 1 << 20}, &msg.Unknown{ID: 74, Payload: bytes.Repeat([]byte{1}, 256)}} {
		if data, err := (Frame{Message: m}).AppendBinary([]byte{9}); err == nil || len(data) != 1 {
			t.Errorf("%v gave %d bytes and error %v", m, len(data), err)
		}
	}
}

func FuzzDecoder(f *testing.F) {
	f.Add(slices.Concat(reachedV1, reachedSigned, encode(sampleFrames...)), uint8(7))
	f.Fuzz(func(t *testing.T, data []byte, chunkBytes uint8) {
		var whole, split Decoder
		want := encode(whole.Decode(data)...)
		var got []byte
		for chunk := range slices.Chunk(data, int(chunkBytes)+1) {
			got = append(got, encode(split.Decode(chunk)...)...)
			if len(split.pending) >= maxFrameBytes {
				t.Fatalf("%d bytes are held back", len(split.pending))
			}
		}
		if !bytes.Equal(got, want) || split.Stats() != whole.Stats() {
			t.Fatal("the result depends on how the bytes are split")
		}
		if again := encode(new(Decoder).Decode(want)...); !bytes.Equal(again, want) {
			t.Fatal("frames change when sent on")
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	data := encode(sampleFrames[1])
	var d Decoder
	b.ReportAllocs()
	for b.Loop() {
		d.Decode(data)
	}
}
