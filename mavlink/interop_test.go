package mavlink

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"testing"
	"time"

	"skypatrol/mavlink/msg"
)

const interopFolder = "testdata/interop"

func requireNodeMavlink(t *testing.T) {
	_, err := exec.LookPath("node")
	if err == nil {
		_, err = os.Stat(interopFolder + "/node_modules/node-mavlink")
	}
	if err == nil {
		return
	}
	giveUp := t.Skipf
	if os.Getenv("CI") == "true" {
		giveUp = t.Fatalf
	}
	giveUp("needs Node.js and `npm ci --prefix mavlink/%s`: %v", interopFolder, err)
}

// everyMessage returns one of each struct in package msg, with no field left zero. EVENT is left out:
// the protocol marks it as work in progress, and node-mavlink has no such messages.
func everyMessage(rng *rand.Rand) (messages []msg.Message) {
	for id := range uint32(1 << 16) {
		if _, found := msg.Lookup(id); !found {
			continue
		}
		switch m := msg.Decode(id, nil); m.(type) {
		case *msg.Unknown, *msg.Event:
		default:
			fill(reflect.ValueOf(m).Elem(), rng)
			messages = append(messages, m)
		}
	}
	return messages
}

func fill(v reflect.Value, rng *rand.Rand) {
	bits := rng.Uint64()>>12 | 1 // exact in JavaScript
	switch {
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i), rng)
		}
	case v.Kind() == reflect.Array:
		for i := range v.Len() {
			fill(v.Index(i), rng)
		}
	case v.CanUint():
		v.SetUint(bits)
	case v.CanInt():
		v.SetInt(-int64(bits))
	case v.CanFloat():
		v.SetFloat(float64(int16(bits)) / 4)
	default:
		v.SetString(fmt.Sprintf("t%d", uint16(bits)))
	}
}

// fieldsOf gives m as JSON would, under names in lower case.
func fieldsOf(m msg.Message) map[string]any {
	var fields map[string]any
	if err := json.Unmarshal(bytes.ToLower(must(json.Marshal(m))), &fields); err != nil {
		panic(err)
	}
	return fields
}

// withoutNewExtensions zeroes the fields that node-mavlink's definitions are too old for. Only extensions may be such.
func withoutNewExtensions(t *testing.T, m msg.Message, theirs map[string]any) msg.Message {
	spec, _ := msg.Lookup(m.MessageID())
	base := msg.AppendPayload(nil, m)[:spec.BaseBytes]
	v := reflect.ValueOf(m).Elem()
	for i := range v.NumField() {
		if name := v.Type().Field(i).Name; theirs[strings.ToLower(name)] == nil {
			t.Logf("node-mavlink lacks %s.%s", spec.Name, name)
			v.Field(i).SetZero()
		}
	}
	if !bytes.HasPrefix(msg.AppendPayload(nil, m), base) {
		t.Errorf("%s: node-mavlink lacks a field that is no extension", spec.Name)
	}
	return m
}

func TestNodeMavlinkAgrees(t *testing.T) {
	requireNodeMavlink(t)
	t.Run("unsigned", func(t *testing.T) { converseWithNodeMavlink(t, Options{}, "") })
	t.Run("signed", func(t *testing.T) { converseWithNodeMavlink(t, Options{SigningKey: &testKey}, testPassphrase) })
}

func converseWithNodeMavlink(t *testing.T, options Options, passphrase string) {
	rng := rand.New(rand.NewPCG(1, 2))
	ours, replies := everyMessage(rng), everyMessage(rng)
	values := map[uint32]any{}
	for _, m := range replies {
		values[m.MessageID()] = fieldsOf(m)
	}
	station := openNodeWith(t, options, anyTCPPort)
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	peer := exec.CommandContext(ctx, "node", "peer.test.js", strings.TrimPrefix(station.Endpoints()[0].Address, "127.0.0.1:"), passphrase)
	peer.Dir, peer.Stdin, peer.Stderr = interopFolder, bytes.NewReader(must(json.Marshal(values))), t.Output()
	printed := json.NewDecoder(must(peer.StdoutPipe()))
	noError(t, peer.Start())
	defer func() { cancel(); _ = peer.Wait() }()
	await(t, func() bool { return len(station.links[0].audience()) == 1 })

	encoder := Encoder{SystemID: 255, ComponentID: 190}
	for i, m := range ours {
		frame := encoder.Frame(m)
		noError(t, station.Broadcast(frame))
		var theirs map[string]any
		if err := printed.Decode(&theirs); err != nil {
			t.Fatalf("node-mavlink did not decode %T: %v", m, err)
		}
		sent := fieldsOf(m)
		for name, value := range theirs {
			if !reflect.DeepEqual(value, sent[name]) {
				t.Errorf("%T.%s: sent %v, node-mavlink read %v", m, name, sent[name], value)
			}
		}
		expect(t, station, Frame{SystemID: 7, ComponentID: 1, Seq: frame.Seq, Message: withoutNewExtensions(t, replies[i], theirs)})
	}
	t.Logf("%d message types agree", len(ours))
}
