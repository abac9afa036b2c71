package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/config"
	"skypatrol/control/textfile"
)

// client reaches a running daemon: the one that --url or --config names, or one on the default ports.
type client struct{ url, configPath string }

func clientFlags(cmd *cobra.Command) *client {
	c := &client{}
	cmd.Flags().StringVar(&c.url, "url", "", "the daemon's HTTP address, if it is not the config's")
	cmd.Flags().StringVarP(&c.configPath, "config", "c", "", "the daemon's config, if it does not use the default ports")
	return c
}

func (c *client) config() (config.Config, error) {
	if c.configPath == "" {
		return config.Default(), nil
	}
	return config.Load(c.configPath)
}

// call makes a request under /api/v1 and decodes the answer.
func (c *client) call(ctx context.Context, method, path string, body io.Reader, answer any) error {
	cfg, err := c.config()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	base := strings.TrimSuffix(cmp.Or(c.url, "http://"+cfg.HTTP.Listen), "/")
	request, err := http.NewRequestWithContext(ctx, method, base+"/api/v1"+path, body)
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return fmt.Errorf("is the daemon running? %w", err)
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode >= http.StatusBadRequest {
		var failure struct{ Error string }
		_ = json.NewDecoder(response.Body).Decode(&failure) // the status will do
		return errors.New(textfile.Printable(cmp.Or(failure.Error, request.URL.Redacted()+": "+response.Status)))
	}
	return json.NewDecoder(response.Body).Decode(answer)
}

// post gives a command that has nothing to say but whether it was taken.
func (c *client) post(cmd *cobra.Command, path, subject string) error {
	var answer map[string]any
	if err := c.call(cmd.Context(), http.MethodPost, path, nil, &answer); err != nil {
		return err
	}
	return printResult(cmd, answer, func(w io.Writer) { printRow(w, subject, "done") })
}

// newVerbCommand returns the command that does one thing to a sortie, a patrol or the like.
func newVerbCommand(noun, exampleID, verb, short string) *cobra.Command {
	cmd := &cobra.Command{
		Use: verb + " " + strings.ToUpper(noun), Short: short, Args: cobra.ExactArgs(1),
		Example: fmt.Sprintf("  skypatrol %s %s %s", noun, verb, exampleID),
	}
	daemon := clientFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return daemon.post(cmd, "/"+noun+"s/"+url.PathEscape(args[0])+"/"+verb, args[0])
	}
	return cmd
}

// newListCommand returns the command that prints a route's document, as a table for people.
func newListCommand[T any](noun, path, short string, table func(io.Writer, T)) *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: short, Example: "  skypatrol " + noun + " list --json", Args: cobra.NoArgs}
	daemon := clientFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		var document T
		if err := daemon.call(cmd.Context(), http.MethodGet, path, nil, &document); err != nil {
			return err
		}
		return printResult(cmd, document, func(w io.Writer) { table(w, document) })
	}
	return cmd
}

// printRow writes one row of a table. A cell may hold a feed's text.
func printRow(w io.Writer, cells ...any) {
	text := make([]string, len(cells))
	for i, cell := range cells {
		text[i] = textfile.Printable(fmt.Sprint(cell))
	}
	fmt.Fprintln(w, strings.Join(text, "\t"))
}
