// Package mavlink speaks MAVLink as a ground station or a vehicle: frames, links, the mission
// and command protocols, mission files and telemetry logs.
//
// Only Node has sockets and goroutines. The protocols are state machines that are told the
// time and return the messages to send, so they run on a virtual clock as well as a real one.
package mavlink

import (
	"encoding/binary"
	"errors"
	"fmt"

	"skypatrol/mavlink/internal/x25"
	"skypatrol/mavlink/msg"
)

const (
	magicV1 = 0xfe
	magicV2 = 0xfd

	headerBytesV1   = 6
	headerBytesV2   = 10
	maxPayloadBytes = 255
	checksumBytes   = 2
	signatureBytes  = 13
	maxFrameBytes   = headerBytesV2 + maxPayloadBytes + checksumBytes + signatureBytes

	flagSigned = 0x01
)

// Frame is a message and who sent it.
type Frame struct {
	SystemID, ComponentID, Seq uint8
	Message                    msg.Message
}

// AppendBinary appends f as an unsigned MAVLink 2 frame. It fails only if f has no
// message, or a msg.Unknown that is too long or not of the dialect.
func (f Frame) AppendBinary(dst []byte) ([]byte, error) { return f.appendWithFlags(dst, 0) }

// appendWithFlags appends f up to its checksum, which covers the flags.
func (f Frame) appendWithFlags(dst []byte, flags byte) ([]byte, error) {
	if f.Message == nil {
		return dst, errors.New("frame has no message")
	}
	id := f.Message.MessageID()
	spec, found := msg.Lookup(id)
	if !found {
		return dst, fmt.Errorf("message %d is not in the common dialect", id)
	}
	start := len(dst)
	payloadStart := start + headerBytesV2
	dst = append(dst, magicV2, 0, flags, 0, f.Seq, f.SystemID, f.ComponentID, byte(id), byte(id>>8), byte(id>>16))
	dst = msg.AppendPayload(dst, f.Message)
	for len(dst) > payloadStart+1 && dst[len(dst)-1] == 0 {
		dst = dst[:len(dst)-1]
	}
	payloadBytes := len(dst) - payloadStart
	if payloadBytes > maxPayloadBytes {
		return dst[:start], fmt.Errorf("%s: a payload of %d bytes does not fit a frame", spec.Name, payloadBytes)
	}
	dst[start+1] = byte(payloadBytes)
	return binary.LittleEndian.AppendUint16(dst, checksum(dst[start:], spec)), nil
}

func checksum(headerAndPayload []byte, spec msg.Spec) uint16 {
	return x25.Add(x25.Add(x25.Start, headerAndPayload[1:]...), spec.CRCExtra)
}

// Encoder numbers the frames of one sender. Receivers count gaps as loss, so keep one for each peer.
type Encoder struct {
	SystemID, ComponentID uint8
	seq                   uint8
}

// Frame wraps m in the sender's next frame.
func (e *Encoder) Frame(m msg.Message) Frame {
	frame := Frame{SystemID: e.SystemID, ComponentID: e.ComponentID, Seq: e.seq, Message: m}
	e.seq++
	return frame
}

// Frames wraps each message in turn.
func (e *Encoder) Frames(messages []msg.Message) []Frame {
	frames := make([]Frame, len(messages))
	for i, m := range messages {
		frames[i] = e.Frame(m)
	}
	return frames
}
