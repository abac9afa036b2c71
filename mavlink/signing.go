package mavlink

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"maps"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// A signature is a link id, a timestamp in ticks of 10 µs since 2015, and the start of a hash.
const (
	ticksBytes = 6
	hashBytes  = 6

	signingEpochUnixMicro = 1_420_070_400_000_000
	microsPerTick         = 10
	ticksPerMinute        = 60_000_000 / microsPerTick
	// maxTicks leaves room to count on from any timestamp that is adopted.
	maxTicks = 1<<48 - 1<<40

	maxSignedStreams = 4096
	// firstLinkID keeps our streams apart from those of a ground station with the same
	// system and component id, which numbers its links from 0.
	firstLinkID = 128

	radioStatusID = 109
)

// ParseSigningKey reads 64 hex digits as a key. Any other text is a passphrase, and is hashed
// with SHA-256 as QGroundControl and MAVProxy do. Its errors never quote the text.
func ParseSigningKey(text string) ([32]byte, error) {
	if strings.TrimSpace(text) == "" {
		return [32]byte{}, errors.New("the signing key is empty")
	}
	if key, err := hex.DecodeString(strings.TrimSpace(text)); err == nil && len(key) == sha256.Size {
		if [32]byte(key) == [32]byte{} {
			return [32]byte{}, errors.New("the signing key is all zeros, which autopilots take for no key")
		}
		return [32]byte(key), nil
	}
	return sha256.Sum256([]byte(text)), nil
}

// signatureVerdict is what a signer makes of a frame.
type signatureVerdict int

const (
	accepted  signatureVerdict = iota
	fromRadio                  // a RADIO_STATUS without a signature: radios add them, and have no key
	unsigned
	forged
	stale
	signatureVerdicts
)

// authentic tells whether the sender may be sent broadcasts. That includes a stale one: PX4 has no clock
// for signing, and counts on from a stored timestamp until a signed frame of ours moves it forward.
func (v signatureVerdict) authentic() bool { return v == accepted || v == stale }

type signedStream struct{ systemID, componentID, linkID uint8 }

// signer signs frames and checks them. A nil one signs none and accepts all.
type signer struct {
	key    [32]byte
	counts [signatureVerdicts]atomic.Uint64

	mu      sync.Mutex
	ticks   uint64                  // the latest of the wall clock and every timestamp sent or accepted
	streams map[signedStream]uint64 // the last timestamp of each, over all links
}

func newSigner(key *[32]byte) *signer {
	if key == nil {
		return nil
	}
	return &signer{key: *key, streams: map[signedStream]uint64{}}
}

func wallTicks(now time.Time) uint64 {
	return uint64(min(max(now.UnixMicro()-signingEpochUnixMicro, 0)/microsPerTick, maxTicks))
}

func (s *signer) hash(signed []byte) [sha256.Size]byte {
	input := make([]byte, 0, len(s.key)+maxFrameBytes)
	return sha256.Sum256(append(append(input, s.key[:]...), signed...))
}

func (s *signer) appendFrame(dst []byte, now time.Time, linkID uint8, frame Frame) ([]byte, error) {
	if s == nil {
		return frame.AppendBinary(dst)
	}
	start := len(dst)
	dst, err := frame.appendWithFlags(dst, flagSigned)
	if err != nil {
		return dst, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ticks = max(s.ticks+1, wallTicks(now))
	dst = append(dst, linkID)
	dst = binary.LittleEndian.AppendUint64(dst, s.ticks)[:len(dst)+ticksBytes]
	hash := s.hash(dst[start:])
	return append(dst, hash[:hashBytes]...), nil
}

// check judges a frame and counts the verdict.
func (s *signer) check(now time.Time, p wireFrame) signatureVerdict {
	if s == nil {
		return accepted
	}
	verdict := s.judge(now, p)
	s.counts[verdict].Add(1)
	return verdict
}

func (s *signer) judge(now time.Time, p wireFrame) signatureVerdict {
	if p.wire[0] != magicV2 || p.wire[2]&flagSigned == 0 {
		if p.Message != nil && p.Message.MessageID() == radioStatusID {
			return fromRadio
		}
		return unsigned
	}
	hashStart := len(p.wire) - hashBytes
	if hash := s.hash(p.wire[:hashStart]); subtle.ConstantTimeCompare(hash[:hashBytes], p.wire[hashStart:]) != 1 {
		return forged
	}
	signature := p.wire[len(p.wire)-signatureBytes:]
	ticks := binary.LittleEndian.Uint64(signature[1:]) & (1<<(8*ticksBytes) - 1)
	if !s.advance(now, signedStream{p.SystemID, p.ComponentID, signature[0]}, ticks) {
		return stale
	}
	return accepted
}

// advance moves a stream to a timestamp, if that is fresh.
func (s *signer) advance(now time.Time, stream signedStream, ticks uint64) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ticks = max(s.ticks, wallTicks(now))
	tooOld := func(_ signedStream, ticks uint64) bool { return ticks+ticksPerMinute < s.ticks }
	last, known := s.streams[stream]
	if ticks > maxTicks || known && ticks <= last || !known && tooOld(stream, ticks) {
		return false
	}
	if !known && len(s.streams) >= maxSignedStreams {
		// Only these are safe to forget: what they sent is too old to start a new stream.
		if maps.DeleteFunc(s.streams, tooOld); len(s.streams) >= maxSignedStreams {
			return false
		}
	}
	s.streams[stream], s.ticks = ticks, max(s.ticks, ticks)
	return true
}
