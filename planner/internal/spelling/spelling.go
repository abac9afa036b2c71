// Package spelling lets the readers of saved files match names however people wrote them.
package spelling

import (
	"strings"
	"unicode"
)

// Fold keeps only the letters and digits of a name, in lower case.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}
