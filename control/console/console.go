// Package console serves the operator's console: one page, its script and its
// style sheet, built from the TypeScript in src and embedded in the program.
//
// It is the daemon's own wiring. To serve the console, run the daemon with package control.
package console

import (
	"embed"
	"io/fs"
	"net/http"
	"net/url"
	"strings"
)

// `npm run build` writes the bundle into web/bundle. The folder web always
// holds unbuilt.html, so the program compiles without Node.js.
//
//go:embed web
var web embed.FS

// Handler serves the console at / and its assets beside it. The page may load
// nothing from elsewhere but base tiles from the host of tilesURL, if given.
// In a program built without the bundle, / says how to get the console.
func Handler(tilesURL string) http.Handler {
	return handler(web, tilesURL)
}

func handler(files fs.FS, tilesURL string) http.Handler {
	policy := contentSecurityPolicy(tilesURL)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		// An upgraded daemon must never be driven by the last release's script.
		w.Header().Set("Cache-Control", "no-cache")

		name := "web/bundle" + r.URL.Path
		if r.URL.Path == "/" {
			name += "index.html"
			if !isFile(files, name) {
				name = "web/unbuilt.html"
			}
		}
		if !isFile(files, name) {
			http.NotFound(w, r)
			return
		}
		http.ServeFileFS(w, r, files, name)
	})
}

func isFile(files fs.FS, name string) bool {
	info, err := fs.Stat(files, name)
	return err == nil && !info.IsDir()
}

// contentSecurityPolicy allows no inline script or style, so that even markup
// that slipped from a feed into the page could not run.
func contentSecurityPolicy(tilesURL string) string {
	sources := "'self'"
	if u, err := url.Parse(tilesURL); err == nil && u.Scheme != "" && u.Host != "" && !strings.ContainsAny(u.Host, ";,'") {
		sources += " " + u.Scheme + "://" + u.Host
	}
	return strings.Join([]string{
		"default-src 'self'",
		"connect-src " + sources,
		"img-src data: blob: " + sources,
		"object-src 'none'",
		"base-uri 'none'",
		"form-action 'self'",
		"frame-ancestors 'none'",
	}, "; ")
}
