package main

import (
	"crypto/rand"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"skypatrol/control/config"
)

func init() { commands = append(commands, newTokenCommand) }

func newTokenCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:               "token NAME",
		Short:             "Make a user's token, and the line for http.users that lets it in",
		Example:           "  skypatrol token night-desk --role operator",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	role := cmd.Flags().String("role", config.RoleViewer, "viewer reads, operator also commands, feed only posts incidents")
	roles := []cobra.Completion{config.RoleViewer, config.RoleOperator, config.RoleFeed}
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("role", cobra.FixedCompletions(roles, cobra.ShellCompDirectiveNoFileComp)))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		token := "skypatrol_" + rand.Text()
		user := config.User{Name: args[0], Role: *role, TokenSHA256: config.HashToken(token)}
		if err := user.Validate(); err != nil {
			return err
		}
		document := map[string]string{"name": user.Name, "role": user.Role, "token": token, "token_sha256": user.TokenSHA256}
		return printResult(cmd, document, func(w io.Writer) {
			fmt.Fprintf(w, "Give this token to %s. It is stored nowhere:\n\n  %s\n\n", user.Name, token)
			fmt.Fprintf(w, "Add this under http.users, and restart the daemon:\n\n  - {name: %q, role: %s, token_sha256: %q}\n", user.Name, user.Role, user.TokenSHA256)
		})
	}
	return cmd
}
