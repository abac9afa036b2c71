package table

import (
	"fmt"
	"strings"
	"testing"
)

// describe lists each row as line:name:lat, or the fault.
func describe(text string) string {
	t, err := Open([]byte(text), Header.HasPosition)
	if err != nil {
		return err.Error()
	}
	var rows []string
	for row, err := range t.Rows() {
		if err != nil {
			return err.Error()
		} else if row.Misfit != nil {
			return row.Misfit.Error()
		}
		rows = append(rows, fmt.Sprintf("%d:%s:%s", row.Line, row.Cell(t.Find("site name")), row.Cell(t.Lat())))
	}
	return strings.Join(rows, " ")
}

func TestRowsKeepTheirLines(t *testing.T) {
	for _, c := range [][2]string{
		{"SITE_NAME,lat,lon\na,1,2\n\n\nb,3,4", "2:a:1 5:b:3"},
		{"Sites, by \"lat\r\n\r\nY;X;Site name\r\n1,5;2; a \r\n;;\r\nY;X;Site name\r\n3", "4:a:1,5 7::3"},
		{"sitename\tlat\tlon\r\t1\t2\r", "2::1"},
		{"sitename|lat|lon\n\"a\nb\"|1|2\n5\" kerb|3|4|\n", "2:a\nb:1 4:5\" kerb:3"},
		{"lat,lon\n1,2\n\"3,4\n5,6\n", "line 3: a quoted cell is not closed"},
		{"lat,lon\n1,5,2,5\n", "has more cells"},
		{"lat,lon\n" + strings.Repeat(",", maxLineBytes+1), "line 2: longer"},
		{"PK\x03\x04", "is a workbook"},
		{"1,2\n", "no header"},
	} {
		if got := describe(c[0]); !strings.HasPrefix(got, c[1]) {
			t.Errorf("%.60q: got %q, want %q", c[0], got, c[1])
		}
	}
}

func TestAmountsArePlainAndUnambiguous(t *testing.T) {
	for cell, want := range map[string]float64{"1,5": 1.5, "−2.25": -2.25, "0.125": 0.125, "1E3": 1000, "(5)": -5, "5-": -5, "１２": 12} {
		if got, err := Amount(cell); err != nil || got != want {
			t.Errorf("%q: %v, %v", cell, got, err)
		}
	}
	for _, cell := range []string{"", "1,500", "1.234,5", "NaN", "inf", "0x1p2", "-", "(-5)"} {
		if got, err := Amount(cell); err == nil {
			t.Errorf("%q was read as %v", cell, got)
		}
	}
}

func FuzzRows(f *testing.F) {
	f.Add("title\nlat;lon\n1,5;\"2\"\n\n3\";4")
	f.Fuzz(func(t *testing.T, text string) {
		table, err := Open([]byte(text), Header.HasPosition)
		if err != nil {
			return
		}
		last := table.headerLine
		for row, err := range table.Rows() {
			if err == nil && row.Line <= last {
				t.Fatalf("line %d follows line %d", row.Line, last)
			}
			last = row.Line
		}
	})
}
