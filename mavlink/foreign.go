package mavlink

import (
	"encoding/binary"
	"errors"

	"skypatrol/mavlink/internal/x25"
	"skypatrol/mavlink/msg"
)

// foreignFinder finds frames of other dialects, for a ground station that may know them. It searches only
// the bytes that a Decoder skipped, so a false find can neither hide nor delay a frame of ours.
type foreignFinder struct {
	skipped []byte
}

// appendFound appends the frames among the bytes skipped so far. If the gap has ended, nothing can complete the rest.
func (f *foreignFinder) appendFound(packets []wireFrame, gapEnded bool) []wireFrame {
	if f == nil {
		return packets
	}
	data := f.skipped
	for len(data) > 0 {
		h, err := parseHeader(data)
		if err == nil {
			err = checkForeign(h, data)
		}
		if errors.Is(err, errIncomplete) && !gapEnded {
			break
		}
		size := 1
		if err == nil {
			size = h.size
			packets = append(packets, wireFrame{h.Frame, data[:size]})
		}
		data = data[size:]
	}
	f.skipped = append([]byte(nil), data...)
	return packets
}

// checkForeign tries every value of the byte that a message's definition adds to its checksum.
// That passes one damaged frame in 256, which the station then refuses.
func checkForeign(h header, data []byte) error {
	if _, ours := msg.Lookup(h.id); ours {
		return errChecksum // or the Decoder would have taken it
	}
	if len(data) < h.size {
		return errIncomplete
	}
	partial, want := x25.Add(x25.Start, data[1:h.payloadEnd]...), binary.LittleEndian.Uint16(data[h.payloadEnd:])
	for extra := range 256 {
		if x25.Add(partial, byte(extra)) == want {
			return nil
		}
	}
	return errChecksum
}
