package main

import (
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"skypatrol/mavlink/internal/x25"
)

// dialect is a definitions file together with those that it includes.
type dialect struct {
	messages []message
	enums    map[string][]entry
}

type entry struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

type message struct {
	id     uint32
	name   string
	fields []field // as declared
}

type field struct {
	name      string
	cType     string
	arrayLen  int // 0 for a single value
	extension bool
}

var scalars = map[string]struct {
	goType string
	bytes  int
}{
	"char": {"byte", 1}, "float": {"float32", 4}, "double": {"float64", 8},
	"uint8_t": {"uint8", 1}, "uint16_t": {"uint16", 2}, "uint32_t": {"uint32", 4}, "uint64_t": {"uint64", 8},
	"int8_t": {"int8", 1}, "int16_t": {"int16", 2}, "int32_t": {"int32", 4}, "int64_t": {"int64", 8},
}

type definitionsXML struct {
	Includes []string `xml:"include"`
	Enums    []struct {
		Name    string  `xml:"name,attr"`
		Entries []entry `xml:"entry"`
	} `xml:"enums>enum"`
	Messages []messageXML `xml:"messages>message"`
}

type messageXML struct {
	ID       uint32 `xml:"id,attr"`
	Name     string `xml:"name,attr"`
	Children []struct {
		XMLName xml.Name
		Name    string `xml:"name,attr"`
		Type    string `xml:"type,attr"`
	} `xml:",any"`
}

func (d *dialect) load(path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var file definitionsXML
	if err := xml.Unmarshal(text, &file); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	for _, included := range file.Includes {
		if err := d.load(filepath.Join(filepath.Dir(path), included)); err != nil {
			return err
		}
	}
	if d.enums == nil {
		d.enums = map[string][]entry{}
	}
	for _, enum := range file.Enums {
		d.enums[enum.Name] = append(d.enums[enum.Name], enum.Entries...)
	}
	for _, element := range file.Messages {
		m, err := element.message()
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		d.messages = append(d.messages, m)
	}
	slices.SortFunc(d.messages, func(a, b message) int { return int(a.id) - int(b.id) })
	return nil
}

func (x messageXML) message() (message, error) {
	m := message{id: x.ID, name: x.Name}
	extension := false
	for _, child := range x.Children {
		switch child.XMLName.Local {
		case "extensions":
			extension = true
		case "field":
			cType, length, isArray := strings.Cut(strings.TrimSuffix(child.Type, "_mavlink_version"), "[")
			arrayLen, err := strconv.Atoi(strings.TrimSuffix(length, "]"))
			if _, known := scalars[cType]; !known || isArray && err != nil {
				return m, fmt.Errorf("%s.%s: unknown type %q", x.Name, child.Name, child.Type)
			}
			m.fields = append(m.fields, field{child.Name, cType, arrayLen, extension})
		}
	}
	return m, nil
}

func (f field) bytes() int { return scalars[f.cType].bytes * max(f.arrayLen, 1) }

// wireOrder puts the widest types first, and leaves extensions at the end as declared.
func (m message) wireOrder() []field {
	rank := func(f field) int {
		if f.extension {
			return 0
		}
		return scalars[f.cType].bytes
	}
	return slices.SortedStableFunc(slices.Values(m.fields), func(a, b field) int { return rank(b) - rank(a) })
}

// crcExtra digests the layout without extensions, so that two ends that disagree on it fail the checksum.
func (m message) crcExtra() uint8 {
	sum := x25.Add(x25.Start, []byte(m.name+" ")...)
	for _, f := range m.wireOrder() {
		if f.extension {
			break
		}
		sum = x25.Add(sum, []byte(f.cType+" "+f.name+" ")...)
		if f.arrayLen > 0 {
			sum = x25.Add(sum, byte(f.arrayLen))
		}
	}
	return byte(sum) ^ byte(sum>>8)
}

func (m message) lengths() (base, full int) {
	for _, f := range m.fields {
		full += f.bytes()
		if !f.extension {
			base = full
		}
	}
	return base, full
}
