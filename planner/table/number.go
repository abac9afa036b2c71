package table

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// grouped is a number such as 1,500 or 1.500, which differs a thousandfold from one country to the next.
var grouped = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)

var plainSigns = strings.NewReplacer(",", ".", "−", "-", "–", "-")

// Number reads a number with a decimal point or comma, and no thousands separator.
func Number(cell string) (float64, error) {
	// A spreadsheet keeps a cell as text by a leading apostrophe, and may show -5 as (5) or 5-.
	text := plainSigns.Replace(width.Fold.String(strings.TrimPrefix(cell, "'")))
	if strings.HasPrefix(text, "(") && strings.HasSuffix(text, ")") || strings.HasSuffix(text, "-") {
		text = "-" + strings.TrimPrefix(text[:len(text)-1], "(")
	}
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || strings.ContainsAny(text, "nNxX_") { // NaN, Inf and Go's own spellings
		return 0, fmt.Errorf("%.40q is not a plain number", cell)
	}
	return number, nil
}

// Amount is Number for a quantity that may run into thousands, where 1,500 is ambiguous.
func Amount(cell string) (float64, error) {
	if grouped.MatchString(cell) {
		return 0, fmt.Errorf("%q is ambiguous; use no thousands separator, and not three decimals", cell)
	}
	return Number(cell)
}
