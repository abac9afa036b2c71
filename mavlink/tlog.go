package mavlink

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"time"
)

// A record of a telemetry log is big-endian Unix microseconds and then one frame.
const timestampBytes = 8

// TlogReader reads a telemetry log, as QGroundControl and MAVProxy write them.
type TlogReader struct {
	source *bufio.Reader
	stats  DecoderStats
}

// NewTlogReader returns a reader that streams the log from source.
func NewTlogReader(source io.Reader) *TlogReader {
	return &TlogReader{source: bufio.NewReaderSize(source, 64<<10)}
}

// Read returns the next frame and when it was logged, or io.EOF. Damage, frames of
// other dialects and a last record that is cut short are skipped and counted in Stats.
func (r *TlogReader) Read() (time.Time, Frame, error) {
	for {
		record, err := r.source.Peek(timestampBytes + maxFrameBytes)
		if err != nil && (len(record) == 0 || !errors.Is(err, io.EOF)) {
			return time.Time{}, Frame{}, err
		}
		frame, size, err := parseFrame(record[min(timestampBytes, len(record)):])
		r.stats.count(err)
		if err == nil {
			at := time.UnixMicro(int64(binary.BigEndian.Uint64(record)))
			_, err = r.source.Discard(timestampBytes + size)
			return at, frame, err
		}
		if _, err := r.source.Discard(1); err != nil {
			return time.Time{}, Frame{}, err
		}
	}
}

// Stats returns the counts so far.
func (r *TlogReader) Stats() DecoderStats { return r.stats }

// TlogWriter writes a telemetry log.
type TlogWriter struct {
	sink   io.Writer
	record []byte
}

// NewTlogWriter returns a writer that hands each record to sink in one call.
func NewTlogWriter(sink io.Writer) *TlogWriter { return &TlogWriter{sink: sink} }

// Write logs frame as sent or received at the given time.
func (w *TlogWriter) Write(at time.Time, frame Frame) (err error) {
	w.record = binary.BigEndian.AppendUint64(w.record[:0], uint64(at.UnixMicro()))
	if w.record, err = frame.AppendBinary(w.record); err != nil {
		return err
	}
	_, err = w.sink.Write(w.record)
	return err
}
