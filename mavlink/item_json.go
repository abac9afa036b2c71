package mavlink

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
)

type itemJSON struct {
	Frame        uint8         `json:"frame"`
	Command      uint16        `json:"command"`
	Autocontinue bool          `json:"autocontinue"`
	Params       [4]exactFloat `json:"params"`
	X            int32         `json:"x"`
	Y            int32         `json:"y"`
	Z            exactFloat    `json:"z"`
}

// MarshalJSON keeps every bit, and so the MissionID. A NaN or an
// infinity, which JSON lacks, is a string of its bits such as "0x7fc00000".
func (it Item) MarshalJSON() ([]byte, error) {
	form := itemJSON{Frame: it.Frame, Command: it.Command, Autocontinue: it.Autocontinue, X: it.X, Y: it.Y, Z: exactFloat(it.Z)}
	for i, param := range it.Params {
		form.Params[i] = exactFloat(param)
	}
	return json.Marshal(form)
}

// UnmarshalJSON undoes MarshalJSON.
func (it *Item) UnmarshalJSON(data []byte) error {
	var form itemJSON
	if err := json.Unmarshal(data, &form); err != nil {
		return err
	}
	*it = Item{Frame: form.Frame, Command: form.Command, Autocontinue: form.Autocontinue, X: form.X, Y: form.Y, Z: float32(form.Z)}
	for i, param := range form.Params {
		it.Params[i] = float32(param)
	}
	return nil
}

type exactFloat float32

func (f exactFloat) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(f)) || math.IsInf(float64(f), 0) {
		return fmt.Appendf(nil, `"0x%08x"`, math.Float32bits(float32(f))), nil
	}
	return json.Marshal(float32(f))
}

func (f *exactFloat) UnmarshalJSON(data []byte) error {
	if digits, ok := strings.CutPrefix(string(data), `"0x`); ok {
		bits, err := strconv.ParseUint(strings.TrimSuffix(digits, `"`), 16, 32)
		*f = exactFloat(math.Float32frombits(uint32(bits)))
		return err
	}
	value, err := strconv.ParseFloat(string(data), 32)
	*f = exactFloat(value)
	return err
}
