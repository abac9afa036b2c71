package textfile

import "testing"

func TestDecode(t *testing.T) {
	for name, raw := range map[string]string{
		"UTF-8": "aä", "UTF-8 with a mark": "\xef\xbb\xbfaä", "Windows-1252": "a\xe4",
		"UTF-16LE": "\xff\xfea\x00\xe4\x00", "UTF-16BE": "\xfe\xff\x00a\x00\xe4", "UTF-16LE with no mark": "a\x00\xe4\x00",
	} {
		if got := string(Decode([]byte(raw))); got != "aä" {
			t.Errorf("%s: %q", name, got)
		}
	}
}

func TestStrayByteSpoilsOnlyItself(t *testing.T) {
	if got := string(Decode([]byte("Töölö\xff"))); got != "Töölö\ufffd" {
		t.Errorf("%q", got)
	}
}

func TestPrintableDisarmsEscapes(t *testing.T) {
	if got := Printable("Töölö \x1b[2J\n"); got != "Töölö \ufffd[2J\ufffd" {
		t.Errorf("%q", got)
	}
}
