package mavlink

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"slices"
	"testing"
	"testing/iotest"
	"time"
)

type record struct {
	at time.Time
	Frame
}

var epoch = time.Unix(1_800_000_000, 0)

func writeTlog(t testing.TB, records []record) []byte {
	var log bytes.Buffer
	writer := NewTlogWriter(&log)
	for _, r := range records {
		if err := writer.Write(r.at, r.Frame); err != nil {
			t.Fatal(err)
		}
	}
	return log.Bytes()
}

func readTlog(t *testing.T, log []byte) (records []record, stats DecoderStats) {
	reader := NewTlogReader(iotest.HalfReader(bytes.NewReader(log)))
	for {
		at, frame, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return records, reader.Stats()
		}
		if err != nil {
			t.Fatal(err)
		}
		records = append(records, record{at, frame})
	}
}

func sampleRecords() (records []record) {
	for i, frame := range sampleFrames {
		records = append(records, record{epoch.Add(time.Duration(i) * time.Microsecond), frame})
	}
	return records
}

func TestTlogKeepsEveryWholeRecord(t *testing.T) {
	want := sampleRecords()
	whole := writeTlog(t, want[2:3])
	for kept := range whole {
		// A record cut short in the middle and at the end, as by two crashes of the writer.
		got, stats := readTlog(t, slices.Concat(writeTlog(t, want[:2]), whole[:kept], writeTlog(t, want[2:]), whole[:kept]))
		if !reflect.DeepEqual(got, want) || stats.SkippedBytes != uint64(2*kept) {
			t.Fatalf("with %d stray bytes: got %v and %+v", kept, got, stats)
		}
	}
}

func TestTlogReportsAFailingSource(t *testing.T) {
	if _, _, err := NewTlogReader(iotest.ErrReader(io.ErrClosedPipe)).Read(); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func FuzzTlog(f *testing.F) {
	f.Add(writeTlog(f, sampleRecords()))
	f.Add(slices.Concat(make([]byte, timestampBytes), reachedV1, make([]byte, timestampBytes), reachedSigned))
	f.Fuzz(func(t *testing.T, data []byte) {
		records, _ := readTlog(t, data)
		written := writeTlog(t, records)
		again, stats := readTlog(t, written)
		if stats.SkippedBytes > 0 || !bytes.Equal(writeTlog(t, again), written) {
			t.Fatal("a log changes when it is written again")
		}
	})
}
