// Package refdata finds the reference data that the generator and the tests read in place.
package refdata

import (
	"os"
	"path/filepath"
)

// Dir returns $SKYPATROL_DATA, or else ../shared/data as seen from the root of the module.
func Dir() string {
	if dir := os.Getenv("SKYPATROL_DATA"); dir != "" {
		return dir
	}
	root, _ := filepath.Abs(".")
	for root != filepath.Dir(root) {
		if _, err := os.Stat(filepath.Join(root, "go.mod")); err == nil {
			break
		}
		root = filepath.Dir(root)
	}
	return filepath.Join(root, "..", "shared", "data")
}

// Path returns the path of a file under Dir, and skips the test where it is absent.
func Path(t interface{ Skipf(string, ...any) }, name string) string {
	path := filepath.Join(Dir(), name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("no reference data (set SKYPATROL_DATA): %v", err)
	}
	return path
}
