// Package msg holds the MAVLink messages that skypatrol uses, generated from the common dialect.
// Fields have the protocol's own names and units: https://mavlink.io/en/messages/common.html.
package msg

//go:generate go run skypatrol/mavlink/internal/msggen

import (
	"bytes"
	"encoding/binary"
	"strconv"
)

// Message is a pointer to one of this package's structs.
type Message interface {
	MessageID() uint32
	appendPayload([]byte) []byte
}

// Unknown is a message that has no struct here. It can be logged and sent on as it came.
type Unknown struct {
	ID      uint32
	Payload []byte
}

// MessageID returns m.ID.
func (m *Unknown) MessageID() uint32 { return m.ID }

func (m *Unknown) appendPayload(b []byte) []byte { return append(b, m.Payload...) }

// Spec is what framing has to know about a message.
type Spec struct {
	Name      string
	CRCExtra  uint8
	BaseBytes uint8 // the payload without extensions
	FullBytes uint8
}

// Lookup finds any message of the dialect, whether or not it has a struct.
func Lookup(id uint32) (Spec, bool) {
	spec, found := specs[id]
	return spec, found
}

// AppendPayload appends m's payload at full length. Text too long for its field is cut.
func AppendPayload(dst []byte, m Message) []byte { return m.appendPayload(dst) }

// Decode reads a payload and keeps no reference to it. As the protocol asks, missing
// bytes count as zero, and extensions newer than the definitions are ignored.
func Decode(id uint32, data []byte) Message {
	var padded payload
	copy(padded[:], data)
	if m := decodeKnown(id, &padded); m != nil {
		return m
	}
	return &Unknown{ID: id, Payload: bytes.Clone(data)}
}

type payload [255]byte

var le = binary.LittleEndian

func appendText(b []byte, text string, width int) []byte {
	b = append(b, make([]byte, width)...)
	copy(b[len(b)-width:], text)
	return b
}

// readText ends at the first zero byte; text that fills its field has none.
func readText(field []byte) string {
	text, _, _ := bytes.Cut(field, []byte{0})
	return string(text)
}

func unnamed[T uint8 | uint16](value T) string { return "code " + strconv.Itoa(int(value)) }
