package feed

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// node is an XML element or attribute, or a JSON value, so that one reader serves both spellings of a format.
// Names are lower-case and have no prefix. A nil node is an absent one, and has no text or children.
type node struct {
	name, text string
	children   []*node
	// list marks a JSON array, and attribute an XML attribute.
	list, attribute bool
}

// child follows a path of names.
func (n *node) child(path ...string) *node {
	for _, name := range path {
		i := slices.IndexFunc(n.all(), func(c *node) bool { return c.name == name })
		if i < 0 {
			return nil
		}
		n = n.children[i]
	}
	return n
}

// value returns the text at a path.
func (n *node) value(path ...string) string {
	if n = n.child(path...); n == nil {
		return ""
	}
	return n.text
}

// word returns the text at a path in lower case.
func (n *node) word(path ...string) string { return strings.ToLower(n.value(path...)) }

func (n *node) all() []*node {
	if n == nil {
		return nil
	}
	return n.children
}

// items returns the members of a JSON array, or an element's child elements.
func (n *node) items() []*node {
	return slices.DeleteFunc(slices.Clone(n.all()), func(c *node) bool { return c.attribute })
}

// find returns the first node with one of the names, this one included, in document order.
func (n *node) find(names ...string) *node {
	if n == nil || slices.Contains(names, n.name) {
		return n
	}
	for _, c := range n.children {
		if found := c.find(names...); found != nil {
			return found
		}
	}
	return nil
}

// findAll returns the outermost nodes with one of the names, this one included.
func (n *node) findAll(names ...string) []*node {
	if n != nil && slices.Contains(names, n.name) {
		return []*node{n}
	}
	var found []*node
	for _, c := range n.all() {
		found = append(found, c.findAll(names...)...)
	}
	return found
}

// parseJSON takes text that measureJSON has passed.
func parseJSON(text []byte) (*node, error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	var value any
	if err := decoder.Decode(&value); err != nil {
		return nil, fmt.Errorf("not JSON: %w", err)
	}
	return jsonNode("", value), nil
}

func jsonNode(name string, value any) *node {
	n := &node{name: strings.ToLower(name)}
	switch value := value.(type) {
	case nil:
	case map[string]any:
		names := make([]string, 0, len(value))
		for name, field := range value {
			if field != nil {
				names = append(names, name)
			}
		}
		slices.Sort(names)
		for _, name := range names {
			n.children = append(n.children, jsonNode(name, value[name]))
		}
	case []any:
		n.list = true
		for _, item := range value {
			n.children = append(n.children, jsonNode("", item))
		}
	default:
		n.text = strings.TrimSpace(fmt.Sprint(value))
	}
	return n
}

// parseXML takes UTF-8, whatever it declares. encoding/xml expands no declared entity and fetches nothing.
func (r *reader) parseXML(text []byte) (*node, error) {
	decoder := xml.NewDecoder(bytes.NewReader(bytes.TrimSpace(text)))
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	// The decoder gathers all of an element's attributes before they can be counted.
	if bytes.Count(text, []byte("=")) > maxValues {
		r.valuesLeft = -1
		return nil, errTooManyValues
	}
	type level struct {
		*node
		content []byte
	}
	top := &node{}
	open := []level{{node: top}}
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("not XML: %.200w", err)
		}
		parent := &open[len(open)-1]
		switch token := token.(type) {
		case xml.StartElement:
			if r.valuesLeft -= 1 + len(token.Attr); r.valuesLeft < 0 {
				return nil, errTooManyValues
			}
			if len(open) > maxDepth {
				return nil, errTooDeep
			}
			element := xmlNode(token)
			parent.children = append(parent.children, element)
			open = append(open, level{node: element})
		case xml.CharData:
			parent.content = append(parent.content, token...)
		case xml.EndElement:
			parent.text = string(bytes.TrimSpace(parent.content))
			open = open[:len(open)-1]
		}
	}
	if len(top.children) != 1 {
		return nil, fmt.Errorf("not XML: it has %d root elements", len(top.children))
	}
	return top.children[0], nil
}

func xmlNode(start xml.StartElement) *node {
	n := &node{name: strings.ToLower(start.Name.Local)}
	for _, attribute := range start.Attr {
		if attribute.Name.Space != "xmlns" {
			n.children = append(n.children, &node{name: strings.ToLower(attribute.Name.Local), text: strings.TrimSpace(attribute.Value), attribute: true})
		}
	}
	return n
}
