package main

import (
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// showProgress draws a bar on standard error if that is a terminal. report takes the share
// of the work that is done, from any goroutine, and done takes the bar away.
func showProgress(cmd *cobra.Command, label string) (report func(share float64), done func()) {
	const parts = 1000
	file, isFile := cmd.ErrOrStderr().(*os.File)
	bar := progressbar.NewOptions(parts,
		progressbar.OptionSetWriter(cmd.ErrOrStderr()), progressbar.OptionSetVisibility(isFile && term.IsTerminal(int(file.Fd()))),
		progressbar.OptionSetDescription(label), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	return func(share float64) { _ = bar.Set(int(min(share, 0.999) * parts)) }, func() { _ = bar.Finish() }
}
