package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"skypatrol/mavlink/internal/refdata"
)

func TestCommittedFileIsCurrent(t *testing.T) {
	want, err := generate(refdata.Path(t, "mavlink/common.xml"))
	if err != nil {
		t.Fatal(err)
	}
	got, err := os.ReadFile(filepath.Join("..", "..", "msg", outputName))
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(got, want) {
		t.Error("package msg is out of date; run go generate ./mavlink/msg")
	}
}

func TestSmallDialect(t *testing.T) {
	path := filepath.Join(t.TempDir(), "small.xml")
	const definitions = `<mavlink><messages><message id="77" name="COMMAND_ACK"><description>prose</description>
		<field type="uint8_t" name="result">prose</field><field type="uint16_t" name="command"/>
		<extensions/><field type="uint8_t" name="progress"/><field type="int32_t" name="result_param2"/>
		</message></messages></mavlink>`
	if err := os.WriteFile(path, []byte(definitions), 0o600); err != nil {
		t.Fatal(err)
	}
	var d dialect
	if err := d.load(path); err != nil {
		t.Fatal(err)
	}
	source, err := render(&d, selection{messages: []string{"COMMAND_ACK"}})
	if err != nil {
		t.Fatal(err)
	}
	// Base fields are sorted by width and extensions are not; 143 is the protocol's own CRC extra.
	for _, want := range []string{`{"COMMAND_ACK", 143, 3, 8}`, "m.Result = p[2]", "m.ResultParam2 = int32(le.Uint32(p[4:]))"} {
		if !bytes.Contains(source, []byte(want)) {
			t.Errorf("the output lacks %s", want)
		}
	}
	if bytes.Contains(source, []byte("prose")) {
		t.Error("the output has description text")
	}
	if _, err := render(&d, wanted); err == nil || !strings.Contains(err.Error(), "MAV_TYPE") {
		t.Errorf("missing definitions gave %v", err)
	}
}
