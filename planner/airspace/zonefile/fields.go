package zonefile

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"skypatrol/planner/internal/spelling"
)

// fields are named values, found whatever the case and punctuation of their names. Blank ones are left out.
type fields map[string][]any

// fieldsOf returns the members of a JSON object, and none for any other value.
func fieldsOf(value any) fields {
	object, _ := value.(map[string]any)
	f := fields{}
	for _, name := range slices.Sorted(maps.Keys(object)) {
		f.add(name, object[name])
	}
	return f
}

func (f fields) add(name string, value any) {
	if text, isText := value.(string); value != nil && (!isText || strings.TrimSpace(text) != "") {
		f[spelling.Fold(name)] = append(f[spelling.Fold(name)], value)
	}
}

// first returns the value of the first name that has one, or nil.
func (f fields) first(names ...string) any {
	for _, name := range names {
		if values := f[name]; len(values) > 0 {
			return values[0]
		}
	}
	return nil
}

func (f fields) text(names ...string) string { return textOf(f.first(names...)) }

// only is for names that mean the same, and whose values must not differ.
func (f fields) only(names ...string) (name, text string, err error) {
	var found any
	for _, candidate := range names {
		for _, value := range f[candidate] {
			if found != nil && !reflect.DeepEqual(found, value) {
				return "", "", fmt.Errorf("%s %.40q and %s %.40q contradict each other", name, text, candidate, textOf(value))
			}
			name, text, found = candidate, textOf(value), value
		}
	}
	return name, text, nil
}

func textOf(value any) string {
	switch value := value.(type) {
	case nil:
		return ""
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	return strings.TrimSpace(fmt.Sprint(value))
}

// listOf takes a lone value for a list of one.
func listOf(value any) []any {
	if list, isList := value.([]any); isList || value == nil {
		return list
	}
	return []any{value}
}

// joined returns each stem with each ending.
func joined(stems []string, endings ...string) (names []string) {
	for _, stem := range stems {
		for _, ending := range endings {
			names = append(names, stem+ending)
		}
	}
	return names
}
