package feed

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// message reads a payload by its headers. In a binary CloudEvent the payload is the data itself.
func (r *reader) message(payload []byte, header func(string) string) (Batch, error) {
	// NATS, unlike HTTP, keeps the letter case of header names.
	if version := cmp.Or(header("ce-specversion"), header("Ce-Specversion")); version != "" {
		if err := checkSpecVersion(version); err != nil {
			return Batch{}, err
		}
	}
	return r.document(payload, cmp.Or(header("Content-Type"), header("content-type")))
}

func checkSpecVersion(version string) error {
	version = strings.Trim(version, `" `)
	if major, _, _ := strings.Cut(version, "."); major != "1" && version != "0.3" {
		return fmt.Errorf("CloudEvent: specversion must be 1.0 or 0.3, not %.40q", version)
	}
	return nil
}

// cloudEvent reads the data of a structured event. The event's own id names the message, not the incident.
func (r *reader) cloudEvent(fields object) (Batch, error) {
	if err := checkSpecVersion(string(fields["specversion"])); err != nil {
		return Batch{}, err
	}
	if r.wrappers == maxWrappers {
		return Batch{}, errTooWrapped
	}
	r.wrappers++
	defer func() { r.wrappers-- }()

	var contentType, text string
	_ = json.Unmarshal(fields["datacontenttype"], &contentType) // only a hint at the encoding
	switch {
	case fields.has("data_base64"):
		var data []byte
		if err := json.Unmarshal(fields["data_base64"], &data); err != nil {
			return Batch{}, fmt.Errorf("CloudEvent: data_base64: %w", err)
		}
		return r.document(data, contentType)
	case !fields.has("data"):
		return Batch{}, errors.New("CloudEvent: it has no data")
	case json.Unmarshal(fields["data"], &text) == nil:
		return r.document([]byte(text), contentType)
	}
	return r.jsonDocument(fields["data"])
}
