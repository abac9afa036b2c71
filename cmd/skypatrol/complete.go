package main

import (
	"context"
	"encoding/json"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/textfile"
)

// completeIDs completes a first argument with the daemon's drones, sorties or the like that are in one of states.
func (c *client) completeIDs(noun string, states ...string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) (ids []cobra.Completion, _ cobra.ShellCompDirective) {
		ctx, cancel := context.WithTimeout(cmd.Context(), 2*time.Second)
		defer cancel()
		var document map[string]json.RawMessage
		var items []struct{ Source, ID, State string }
		if len(args) > 0 || c.call(ctx, http.MethodGet, "/"+noun+"s?state="+strings.Join(states, ","), nil, &document) != nil ||
			json.Unmarshal(document[noun+"s"], &items) != nil {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		for _, item := range items {
			id := item.ID
			if noun == "incident" {
				id = item.Source + "/" + id
			}
			// A feed chooses its ids, and a shell may expand what it is offered.
			if strings.HasPrefix(id, typed) && id == textfile.Printable(id) && !strings.ContainsAny(id, " \t\"'`$\\;&|<>(){}[]*?!~#") {
				ids = append(ids, cobra.CompletionWithDesc(id, textfile.Printable(item.State)))
			}
		}
		return ids, cobra.ShellCompDirectiveNoFileComp
	}
}
