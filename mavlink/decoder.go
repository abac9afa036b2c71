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
// It leaves signatures for a Node to check. The zero value is ready to use.
type Decoder struct {
	pending []byte // the start of a frame, so shorter than maxFrameBytes
	stats   DecoderStats
	foreign *foreignFinder // nil unless frames of other dialects are wanted
}

// Decode returns the frames that data completes, and keeps no reference to data.
func (d *Decoder) Decode(data []byte) []Frame {
	var frames []Frame
	for _, p := range d.packets(data) {
		frames = append(frames, p.Frame)
	}
	return frames
}

// wireFrame is a frame with the bytes that it came in.
type wireFrame struct {
	Frame // without a Message if it is of another dialect
	wire  []byte
}

// packets is Decode for a link. The results point into data, and last as long as it does.
func (d *Decoder) packets(data []byte) (packets []wireFrame) {
	if len(d.pending) > 0 {
		data = append(d.pending, data...)
	}
	for len(data) > 0 {
		frame, size, err := parseFrame(data)
		if errors.Is(err, errIncomplete) {
			break
		}
		d.stats.count(err)
		if err != nil {
			if d.foreign != nil {
				d.foreign.skipped = append(d.foreign.skipped, data[0])
			}
			// The length of a bad frame cannot be trusted: a good one may start inside it.
			data = data[1:]
			continue
		}
		packets = append(d.foreign.appendFound(packets, true), wireFrame{frame, data[:size]})
		data = data[size:]
	}
	d.pending = append([]byte(nil), data...)
	return d.foreign.appendFound(packets, false)
}

// Stats returns the counts so far.
func (d *Decoder) Stats() DecoderStats { return d.stats }

var (
	errNoFrame     = errors.New("not the start of a frame")
	errIncomplete  = errors.New("frame is cut short")
	errUnsupported = errors.New("frame is of another dialect or protocol version")
	errChecksum    = errors.New("frame has a bad checksum")
)

// header is what the first bytes of a frame say.
type header struct {
	Frame                          // without a Message
	id                             uint32
	signed                         bool
	payloadStart, payloadEnd, size int
}

func parseHeader(data []byte) (h header, err error) {
	switch {
	case len(data) == 0:
		return h, errIncomplete
	case data[0] == magicV2 && len(data) >= headerBytesV2:
		if data[2]&^flagSigned != 0 {
			return h, errUnsupported
		}
		h.payloadStart, h.signed = headerBytesV2, data[2] == flagSigned
		h.Frame = Frame{Seq: data[4], SystemID: data[5], ComponentID: data[6]}
		h.id = uint32(data[7]) | uint32(data[8])<<8 | uint32(data[9])<<16
	case data[0] == magicV1 && len(data) >= headerBytesV1:
		h.payloadStart, h.id = headerBytesV1, uint32(data[5])
		h.Frame = Frame{Seq: data[2], SystemID: data[3], ComponentID: data[4]}
	case data[0] == magicV2 || data[0] == magicV1:
		return h, errIncomplete
	default:
		return h, errNoFrame
	}
	h.payloadEnd = h.payloadStart + int(data[1])
	h.size = h.payloadEnd + checksumBytes
	if h.signed {
		h.size += signatureBytes
	}
	return h, nil
}

// parseFrame reads the frame that data starts with, and returns its length in bytes.
func parseFrame(data []byte) (frame Frame, size int, err error) {
	h, err := parseHeader(data)
	if err != nil {
		return Frame{}, 0, err
	}
	spec, found := msg.Lookup(h.id)
	switch {
	case !found:
		return Frame{}, 0, errUnsupported
	case data[0] == magicV1 && (data[1] < spec.BaseBytes || data[1] > spec.FullBytes):
		return Frame{}, 0, errNoFrame
	case len(data) < h.size:
		return Frame{}, 0, errIncomplete
	case binary.LittleEndian.Uint16(data[h.payloadEnd:]) != checksum(data[:h.payloadEnd], spec):
		return Frame{}, 0, errChecksum
	}
	h.Message = msg.Decode(h.id, data[h.payloadStart:h.payloadEnd])
	return h.Frame, h.size, nil
}
