package osmfile

import (
	"errors"

	"google.golang.org/protobuf/encoding/protowire"
)

var errDamaged = errors.New("the data is damaged")

// message steps through the fields of a protocol buffer, until its end or until err is set.
type message struct {
	rest   []byte
	err    error
	field  protowire.Number
	number uint64 // the value of a varint field
	bytes  []byte // the value of a length-delimited field, or the encoding of another
}

func (m *message) next() bool {
	if m.err != nil || len(m.rest) == 0 {
		return false
	}
	field, kind, tagSize := protowire.ConsumeTag(m.rest)
	size := -1
	if tagSize > 0 && kind != protowire.StartGroupType { // the format has no groups, which nest without limit
		size = protowire.ConsumeFieldValue(field, kind, m.rest[tagSize:])
	}
	if size < 0 {
		m.err = errDamaged
		return false
	}
	m.field, m.number, m.bytes, m.rest = field, 0, m.rest[tagSize:tagSize+size], m.rest[tagSize+size:]
	switch kind {
	case protowire.VarintType:
		m.number, _ = protowire.ConsumeVarint(m.bytes)
	case protowire.BytesType:
		m.bytes, _ = protowire.ConsumeBytes(m.bytes)
	}
	return true
}

// varints is a packed list of numbers. short is set on reading past its end.
type varints struct {
	rest  []byte
	short bool
}

func (v *varints) next() uint64 {
	number, size := protowire.ConsumeVarint(v.rest)
	if size < 0 {
		v.rest, v.short = nil, true
		return 0
	}
	v.rest = v.rest[size:]
	return number
}

// add joins the parts of a list that was written in several, and copies nothing for the first.
func (v *varints) add(part []byte) {
	if v.rest == nil {
		v.rest = part[:len(part):len(part)]
		return
	}
	v.rest = append(v.rest, part...)
}

// threeLists returns three repeated fields of a message.
func threeLists(data []byte, fieldA, fieldB, fieldC protowire.Number) (a, b, c varints, err error) {
	m := message{rest: data}
	for m.next() {
		switch m.field {
		case fieldA:
			a.add(m.bytes)
		case fieldB:
			b.add(m.bytes)
		case fieldC:
			c.add(m.bytes)
		}
	}
	return a, b, c, m.err
}
