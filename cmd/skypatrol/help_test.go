package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestEveryCommandHasAnExampleThatParses(t *testing.T) {
	invocation, word := regexp.MustCompile(`(?:^|\s)skypatrol ([^|>&#\n]*)`), regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`)
	var visit func(cmd *cobra.Command)
	visit = func(cmd *cobra.Command) {
		shown := false
		for _, line := range invocation.FindAllStringSubmatch(strings.ReplaceAll(cmd.Example, "\\\n", " "), -1) {
			words := word.FindAllString(line[1], -1)
			for i := range words {
				words[i] = strings.Trim(words[i], `"'`)
			}
			found, err := parseExample(words)
			if err != nil {
				t.Errorf("skypatrol %s: %v", line[1], err)
			}
			shown = shown || strings.HasPrefix(found.CommandPath()+" ", cmd.CommandPath()+" ")
		}
		if !shown {
			t.Errorf("%s has no example of itself", cmd.CommandPath())
		}
		for _, member := range cmd.Commands() {
			visit(member)
		}
	}
	visit(newRootCommand())
}

func parseExample(words []string) (*cobra.Command, error) {
	cmd, rest, err := newRootCommand().Find(words)
	for _, step := range []func() error{
		func() error { return cmd.ParseFlags(rest) },
		func() error { return cmd.ValidateArgs(cmd.Flags().Args()) },
		cmd.ValidateRequiredFlags, cmd.ValidateFlagGroups,
	} {
		if err == nil {
			err = step()
		}
	}
	return cmd, err
}
