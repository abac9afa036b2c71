package mavlink

import (
	"bytes"
	"encoding/hex"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/mavlink/msg"
)

const testPassphrase = "correct horse"

var (
	testKey     = must(ParseSigningKey(testPassphrase))
	radioStatus = encode(Frame{SystemID: 7, ComponentID: 68, Message: &msg.Unknown{ID: radioStatusID, Payload: []byte{1}}})
)

// signedAt is a frame from a sender whose clock shows the given time.
func signedAt(at time.Time, linkID uint8, frame Frame) []byte {
	return must(newSigner(&testKey).appendFrame(nil, at, linkID, frame))
}

func accepts(s *signer, now time.Time, wire []byte) bool {
	found := new(Decoder).packets(wire)
	return len(found) == 1 && s.check(now, found[0]) == accepted
}

func TestParseSigningKey(t *testing.T) {
	const hashOfABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" // FIPS 180's example
	for _, text := range []string{"abc", hashOfABC, strings.ToUpper(hashOfABC) + "\n"} {
		if key, err := ParseSigningKey(text); err != nil || hex.EncodeToString(key[:]) != hashOfABC {
			t.Errorf("%q gave %x, %v", text, key, err)
		}
	}
	for _, text := range []string{"", " \n", strings.Repeat("0", 64)} {
		if _, err := ParseSigningKey(text); err == nil {
			t.Errorf("%q is taken for a key", text)
		}
	}
}

func TestTimestampRules(t *testing.T) {
	s := newSigner(&testKey)
	for _, step := range []struct {
		name        string
		now, signed time.Duration
		linkID      uint8
		want        bool
	}{
		{"a new stream over a minute old", 0, -61 * time.Second, 0, false},
		{"a new stream under a minute old", 0, -59 * time.Second, 0, true},
		{"the same again", 0, -59 * time.Second, 0, false},
		{"a later one", 0, 0, 0, true},
		{"an earlier one", 0, -time.Second, 0, false},
		{"an earlier one on another link", 0, -time.Second, 1, true},
		{"a known stream with a slow clock", time.Hour, time.Second, 0, true},
		{"an old stream after our clock stepped back", 0, 0, 2, false},
	} {
		wire := signedAt(epoch.Add(step.signed), step.linkID, reachedFrame)
		if got := accepts(s, epoch.Add(step.now), wire); got != step.want {
			t.Errorf("%s: accepted is %v", step.name, got)
		}
	}
	if s.advance(epoch, signedStream{}, maxTicks+1) {
		t.Error("adopted a timestamp that leaves no room to count on")
	}
}

func TestTimestampsRiseWhateverTheClockDoes(t *testing.T) {
	sender, receiver := newSigner(&testKey), newSigner(&testKey)
	for i, now := range []time.Time{epoch, epoch, epoch.Add(-time.Hour), time.Unix(0, 0), epoch.Add(time.Second)} {
		if !accepts(receiver, epoch, must(sender.appendFrame(nil, now, 0, reachedFrame))) {
			t.Errorf("frame %d is refused", i)
		}
	}
}

func TestFullStreamTableAdmitsNoReplay(t *testing.T) {
	s := newSigner(&testKey)
	stream := func(at time.Time, i int) []byte {
		return signedAt(at, uint8(i), Frame{SystemID: uint8(i >> 8), Message: reachedFrame.Message})
	}
	for i := range maxSignedStreams + 1 {
		if got := accepts(s, epoch, stream(epoch, i)); got != (i < maxSignedStreams) {
			t.Fatalf("stream %d: accepted is %v", i, got)
		}
	}
	later := epoch.Add(2 * time.Minute)
	if !accepts(s, later, stream(later, maxSignedStreams)) || len(s.streams) != 1 || accepts(s, later, stream(epoch, 0)) {
		t.Errorf("%d streams are kept, or a forgotten one can be replayed", len(s.streams))
	}
}

func TestSigningNodeDropsAndCounts(t *testing.T) {
	station := openNodeWith(t, Options{SigningKey: &testKey}, anyLoopbackPort, anyTCPPort)
	good := signedAt(time.Now(), 0, reachedFrame)
	otherKey := must(newSigner(&[32]byte{1}).appendFrame(nil, time.Now().Add(time.Hour), 0, sampleFrames[0]))
	must(dialRaw(t, station.Endpoints()[0].Address).Write(slices.Concat(reachedV1, encode(sampleFrames[0]), otherKey, radioStatus, good)))
	expect(t, station, reachedFrame)
	must(dialTCP(t, station.Endpoints()[1].Address).Write(slices.Concat(good, signedAt(time.Now(), 1, sampleFrames[1]))))
	expect(t, station, sampleFrames[1])
	if stats := station.Stats(); stats.Unsigned != 2 || stats.BadSignatures != 1 || stats.Replays != 1 {
		t.Errorf("got %+v", stats)
	}
}

func TestDroneWithoutAClockCatchesUpAfterEachBoot(t *testing.T) {
	station := openNodeWith(t, Options{SigningKey: &testKey}, anyLoopbackPort)
	conn, buffer, noClock := dialRaw(t, station.Endpoints()[0].Address), make([]byte, maxFrameBytes), time.Unix(0, 0)
	for boots := uint64(1); boots <= 2; boots++ {
		drone := newSigner(&testKey)
		must(conn.Write(must(drone.appendFrame(nil, noClock, 0, sampleFrames[0]))))
		await(t, func() bool { return station.Stats().Replays == boots && len(station.links[0].audience()) == 1 })
		noError(t, station.Broadcast(Frame{SystemID: 255, Message: &msg.Heartbeat{}}))
		if !accepts(drone, noClock, buffer[:must(conn.Read(buffer))]) {
			t.Fatal("the drone refuses our heartbeat")
		}
		must(conn.Write(must(drone.appendFrame(nil, noClock, 0, reachedFrame))))
		expect(t, station, reachedFrame)
	}
}

// FuzzSignedLink holds that without the key, nothing gets in but the frames that were signed with it, once each.
func FuzzSignedLink(f *testing.F) {
	genuine := [][]byte{signedAt(epoch, 0, reachedFrame), signedAt(epoch, 1, sampleFrames[1])}
	f.Add(slices.Concat(genuine[0], reachedV1, foreignFrame, radioStatus, reachedSigned, genuine[1], genuine[0]), uint8(7))
	f.Fuzz(func(t *testing.T, data []byte, chunkBytes uint8) {
		s, unseen, peers := newSigner(&testKey), slices.Clone(genuine), peerTable{keepForeign: true}
		for chunk := range slices.Chunk(data, int(chunkBytes)+1) {
			for _, p := range peers.decode(netip.AddrPort{}, chunk) {
				if s.check(epoch, p) != accepted {
					continue
				}
				i := slices.IndexFunc(unseen, func(wire []byte) bool { return bytes.Equal(wire, p.wire) })
				if i < 0 {
					t.Fatalf("accepted %x", p.wire)
				}
				unseen = slices.Delete(unseen, i, i+1)
			}
			if held := len(peers.peers[netip.AddrPort{}].decoder.foreign.skipped); held >= maxFrameBytes {
				t.Fatalf("%d bytes are held back", held)
			}
		}
	})
}

func FuzzSignedRoundTrip(f *testing.F) {
	f.Add(encode(sampleFrames...), uint16(100))
	f.Fuzz(func(t *testing.T, data []byte, bit uint16) {
		sender, receiver := newSigner(&testKey), newSigner(&testKey)
		frames := new(Decoder).Decode(data)
		for _, frame := range frames[:min(len(frames), maxSignedStreams)] {
			wire := must(sender.appendFrame(nil, epoch, 0, frame))
			damaged := slices.Clone(wire)
			damaged[int(bit/8)%len(wire)] ^= 1 << (bit % 8)
			if accepts(receiver, epoch, damaged) || !accepts(receiver, epoch, wire) {
				t.Fatalf("%x is accepted with a flipped bit, or refused without", wire)
			}
		}
	})
}
