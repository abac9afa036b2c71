package mavlink

import (
	"encoding/binary"
	"errors"

	"skypatrol/mavlink/msg"
)

// DecoderStats counts what a Decoder has read and dropped.
type DecoderStats struct {
	Frames       uint64
	BadChecksums uint64
	Unsupported  uint64 // headers with a message from another dialect, or an unknown incompatibility flag
	SkippedBytes uint64 // all bytes that were no part of a good frame
}

func (s *DecoderStats) add(other DecoderStats) {
	s.Frames += other.Frames
	s.BadChecksums += other.BadChecksums
	s.Unsupported += other.Unsupported
	s.SkippedBytes += other.SkippedBytes
}

// count records one result of parseFrame. After a failure, one byte is skipped.
func (s *DecoderStats) count(err error) {
	switch {
	case err == nil:
		s.Frames++
		return
	case errors.Is(err, errChecksum):
		s.BadChecksums++
	case errors.Is(err, errUnsupported):
		s.Unsupported++
	}
	s.SkippedBytes++
}

// Decoder finds MAVLink 1 and 2 frames in the bytes from one peer, however they are split.
// It reads signed frames without checking the signature. The zero value is ready to use.
type Decoder struct {
	pending []byte // the start of a frame, so shorter than maxFrameBytes
	stats   DecoderStats
}

// Decode returns the frames that data completes, and keeps no reference to data.
func (d *Decoder) Decode(data []byte) []Frame {
	if len(d.pending) > 0 {
		data = append(d.pending, data...)
	}
	var frames []Frame
	for len(data) > 0 {
		frame, size, err := parseFrame(data)
		if errors.Is(err, errIncomplete) {
			break
		}
		d.stats.count(err)
		if err != nil {
			// The length of a bad frame cannot be trusted: a good one may start inside it.
			data = data[1:]
			continue
		}
		frames = append(frames, frame)
		data = data[size:]
	}
	d.pending = append(d.pending[:0], data...)
	return frames
}

// Stats returns the counts so far.
func (d *Decoder) Stats() DecoderStats { return d.stats }

var (
	errNoFrame     = errors.New("not the start of a frame")
	errIncomplete  = errors.New("frame is cut short")
	errUnsupported = errors.New("frame is of another dialect or protocol version")
	errChecksum    = errors.New("frame has a bad checksum")
)

// parseFrame reads the frame that data starts with, and returns its length in bytes.
func parseFrame(data []byte) (frame Frame, size int, err error) {
	var headerBytes, trailerBytes int
	var id uint32
	var flags byte
	switch {
	case len(data) == 0:
		return Frame{}, 0, errIncomplete
	case data[0] == magicV2 && len(data) >= headerBytesV2:
		headerBytes, flags = headerBytesV2, data[2]
		frame = Frame{Seq: data[4], SystemID: data[5], ComponentID: data[6]}
		id = uint32(data[7]) | uint32(data[8])<<8 | uint32(data[9])<<16
	case data[0] == magicV1 && len(data) >= headerBytesV1:
		headerBytes, id = headerBytesV1, uint32(data[5])
		frame = Frame{Seq: data[2], SystemID: data[3], ComponentID: data[4]}
	case data[0] == magicV2 || data[0] == magicV1:
		return Frame{}, 0, errIncomplete
	default:
		return Frame{}, 0, errNoFrame
	}
	if flags&flagSigned != 0 {
		trailerBytes = signatureBytes
	}
	payloadEnd := headerBytes + int(data[1])
	size = payloadEnd + checksumBytes + trailerBytes

	spec, found := msg.Lookup(id)
	switch {
	case !found || flags&^flagSigned != 0:
		return Frame{}, 0, errUnsupported
	case data[0] == magicV1 && (data[1] < spec.BaseBytes || data[1] > spec.FullBytes):
		return Frame{}, 0, errNoFrame
	case len(data) < size:
		return Frame{}, 0, errIncomplete
	case binary.LittleEndian.Uint16(data[payloadEnd:]) != checksum(data[:payloadEnd], spec):
		return Frame{}, 0, errChecksum
	}
	frame.Message = msg.Decode(id, data[headerBytes:payloadEnd])
	return frame, size, nil
}
