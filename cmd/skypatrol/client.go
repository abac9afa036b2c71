package main

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/config"
	"skypatrol/control/textfile"
)

// client reaches a running daemon: the one that --url or --config names, or one on the default ports.
type client struct{ url, configPath, tokenFile, caFile string }

const tokenVariable = "SKYPATROL_TOKEN"

var tokenPattern = regexp.MustCompile(`^[!-~]+$`)

func clientFlags(cmd *cobra.Command) *client {
	c := &client{}
	cmd.Flags().StringVar(&c.url, "url", "", "the daemon's HTTP address, if it is not the config's")
	cmd.Flags().StringVarP(&c.configPath, "config", "c", "", "the daemon's config, if it does not use the default ports")
	cmd.Flags().StringVar(&c.tokenFile, "token-file", "", "a file that holds your token (default: $"+tokenVariable+")")
	cmd.Flags().StringVar(&c.caFile, "ca-file", "", "the PEM certificate to trust the daemon by (default: the system's)")
	return c
}

func (c *client) config() (config.Config, error) {
	if c.configPath == "" {
		return config.Default(), nil
	}
	return config.Load(c.configPath)
}

// call makes a request under /api/v1 and decodes the answer, or copies it if answer is an io.Writer.
func (c *client) call(ctx context.Context, method, path string, body io.Reader, answer any) error {
	cfg, err := c.config()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	base := strings.TrimSuffix(cmp.Or(c.url, cfg.HTTP.URL(cfg.HTTP.Listen)), "/")
	request, err := http.NewRequestWithContext(ctx, method, base+"/api/v1"+path, body)
	if err != nil {
		return err
	}
	if err := c.authorise(request); err != nil {
		return err
	}
	sender, err := c.sender()
	if err != nil {
		return err
	}
	defer sender.CloseIdleConnections()
	response, err := sender.Do(request)
	if errors.As(err, new(x509.UnknownAuthorityError)) {
		return fmt.Errorf("%w; name that authority's certificate with --ca-file", err)
	} else if err != nil {
		return fmt.Errorf("is the daemon running? %w", err)
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return refusalIn(response)
	}
	if raw, isWriter := answer.(io.Writer); isWriter {
		_, err = io.Copy(raw, response.Body)
		return err
	}
	return json.NewDecoder(response.Body).Decode(answer)
}

func refusalIn(response *http.Response) error {
	var failure struct{ Error string }
	_ = json.NewDecoder(response.Body).Decode(&failure) // the status will do
	cause := textfile.Printable(cmp.Or(failure.Error, response.Request.URL.Redacted()+": "+response.Status))
	if response.StatusCode == http.StatusUnauthorized {
		cause += "; set " + tokenVariable + " or give --token-file"
	}
	return errors.New(cause)
}

// authorise adds the token, if there is one.
func (c *client) authorise(request *http.Request) error {
	token, source := os.Getenv(tokenVariable), tokenVariable
	if c.tokenFile != "" {
		text, err := textfile.Read(c.tokenFile, 4<<10)
		if err != nil {
			return fmt.Errorf("--token-file: %w", err)
		}
		token, source = string(text), c.tokenFile
	} else if token == "" {
		return nil
	}
	if token = strings.TrimSpace(token); !tokenPattern.MatchString(token) {
		return fmt.Errorf("%s: must hold one token and nothing else", source)
	}
	if request.URL.Scheme != "https" && !config.IsLoopback(request.URL.Hostname()) {
		return fmt.Errorf("a token is not sent to %s over plain HTTP; use https", request.URL.Host)
	}
	request.Header.Set("Authorization", "Bearer "+token)
	return nil
}

// sender follows no redirect, which could take the token from HTTPS to HTTP.
func (c *client) sender() (*http.Client, error) {
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment}
	if c.caFile != "" {
		text, err := textfile.Read(c.caFile, 4<<20)
		if err != nil {
			return nil, fmt.Errorf("--ca-file: %w", err)
		}
		if transport.TLSClientConfig = (&tls.Config{RootCAs: x509.NewCertPool()}); !transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(text) {
			return nil, fmt.Errorf("%s: holds no PEM certificate", c.caFile)
		}
	}
	return &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}, nil
}

// post gives a command that has nothing to say but whether it was taken.
func (c *client) post(cmd *cobra.Command, path, subject string, document any) error {
	var body bytes.Buffer
	if document != nil {
		if err := json.NewEncoder(&body).Encode(document); err != nil {
			return err
		}
	}
	var answer map[string]any
	if err := c.call(cmd.Context(), http.MethodPost, path, &body, &answer); err != nil {
		return err
	}
	return printResult(cmd, answer, func(w io.Writer) { printRow(w, subject, "done") })
}

// newVerbCommand returns the command that does one thing to a sortie, a patrol or the like.
// The shell completes the ids of those in one of states, or with none, of all.
func newVerbCommand(noun, exampleID, verb, short string, states ...string) *cobra.Command {
	cmd := &cobra.Command{
		Use: verb + " " + strings.ToUpper(noun), Short: short, Args: cobra.ExactArgs(1),
		Example: fmt.Sprintf("  skypatrol %s %s %s", noun, verb, exampleID),
	}
	daemon := clientFlags(cmd)
	cmd.ValidArgsFunction = daemon.completeIDs(noun, states...)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return daemon.post(cmd, "/"+noun+"s/"+url.PathEscape(args[0])+"/"+verb, args[0], nil)
	}
	return cmd
}

// newListCommand returns the command that prints a route's document, as a table for people.
func newListCommand[T any](noun, path, short string, table func(io.Writer, T)) *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: short, Example: "  skypatrol " + noun + " list --json", Args: cobra.NoArgs}
	daemon := clientFlags(cmd)
	states := cmd.Flags().String("state", "", "list only those in these states, separated by commas")
	cmd.ValidArgsFunction = cobra.NoFileCompletions
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		var document T
		if err := daemon.call(cmd.Context(), http.MethodGet, path+"?state="+url.QueryEscape(*states), nil, &document); err != nil {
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
