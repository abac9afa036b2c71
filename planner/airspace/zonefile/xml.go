package zonefile

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

// element is XML with its names in lower case, and without namespaces.
type element struct {
	name       string
	attributes []xml.Attr
	content    []byte
	children   []*element
}

// parseXML returns an element that holds the document. The text is UTF-8, whatever it declares.
func parseXML(text []byte) (*element, error) {
	if bytes.Count(text, []byte("<"))-bytes.Count(text, []byte("</")) > maxElements {
		return nil, errTooMany
	}
	decoder := xml.NewDecoder(bytes.NewReader(text))
	decoder.Entity = xml.HTMLEntity
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	open := []*element{{}}
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return open[0], nil
		}
		if err != nil {
			return nil, err
		}
		switch parent := open[len(open)-1]; token := token.(type) {
		case xml.StartElement:
			if len(open) > maxDepth {
				return nil, errTooDeep
			}
			child := &element{name: strings.ToLower(token.Name.Local), attributes: token.Attr}
			parent.children, open = append(parent.children, child), append(open, child)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			parent.content = append(parent.content, token...)
		}
	}
}

// all returns the elements at the end of a path of names.
func (e *element) all(path ...string) (found []*element) {
	if len(path) == 0 {
		return []*element{e}
	}
	for _, child := range e.children {
		if child.name == path[0] {
			found = append(found, child.all(path[1:]...)...)
		}
	}
	return found
}

// text returns the text at the end of a path of names.
func (e *element) text(path ...string) string {
	var parts []string
	for _, found := range e.all(path...) {
		parts = append(parts, string(bytes.TrimSpace(found.content)))
	}
	return strings.Join(parts, " ")
}

func (e *element) attribute(name string) string {
	for _, attribute := range e.attributes {
		if strings.EqualFold(attribute.Name.Local, name) {
			return attribute.Value
		}
	}
	return ""
}
