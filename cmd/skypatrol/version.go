package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

func init() {
	commands = append(commands, newVersionCommand)
	// Cobra's own --version would not heed --json.
	if len(os.Args) > 1 && os.Args[1] == "--version" {
		os.Args[1] = "version"
	}
}

// version is set by the Makefile, with -ldflags "-X main.version=...".
var version string

// releaseName falls back on what the Go toolchain recorded of the checkout.
func releaseName() string {
	recorded := ""
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "(devel)" {
		recorded = info.Main.Version
	}
	return cmp.Or(version, recorded, "unreleased")
}

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the release, and what it was built with and for; also --version",
		Example: "  skypatrol version --json", Args: cobra.NoArgs,
		RunE: printVersion,
	}
}

func printVersion(cmd *cobra.Command, _ []string) error {
	platform := runtime.GOOS + "/" + runtime.GOARCH
	return printResult(cmd, map[string]string{"version": releaseName(), "go": runtime.Version(), "platform": platform}, func(w io.Writer) {
		fmt.Fprintf(w, "skypatrol %s (%s, %s)\n", releaseName(), runtime.Version(), platform)
	})
}
