// Command msggen writes the generated half of package msg from MAVLink's XML definitions.
// It takes names, types and numbers from them, and none of their text.
package main

import (
	"fmt"
	"os"
	"path/filepath"

	"skypatrol/mavlink/internal/refdata"
)

const outputName = "generated.go"

func main() {
	source, err := generate(filepath.Join(refdata.Dir(), "mavlink", "common.xml"))
	if err == nil {
		err = os.WriteFile(outputName, source, 0o644)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "msggen:", err)
		os.Exit(1)
	}
}

func generate(definitionsPath string) ([]byte, error) {
	var d dialect
	if err := d.load(definitionsPath); err != nil {
		return nil, err
	}
	return render(&d, wanted)
}
