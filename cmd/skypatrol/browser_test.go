package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// browser is a page in headless Chromium, worked with real clicks and keys.
type browser struct {
	t   *testing.T
	ctx context.Context
}

// findChromium skips the test where the console cannot be tested, except in CI.
func findChromium(t *testing.T) string {
	t.Helper()
	giveUp := t.Skip
	if os.Getenv("CI") == "true" {
		giveUp = t.Fatal
	}
	if _, err := os.Stat("../../control/console/web/bundle/index.html"); err != nil {
		giveUp("the console is not built: run make console")
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	giveUp("Chromium is not on the PATH")
	return ""
}

func openBrowser(t *testing.T, chromium, url string, flags ...string) browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(chromium), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("use-angle", "swiftshader"))
	for _, flag := range append(flags, "enable-unsafe-swiftshader", "disable-quic", "disable-component-update") {
		options = append(options, chromedp.Flag(flag, true))
	}
	ctx, stopChromium := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stopChromium)
	ctx, closePage := chromedp.NewContext(ctx)
	t.Cleanup(closePage)
	b := browser{t, ctx}
	b.do(chromedp.EmulateViewport(1280, 800), chromedp.Navigate(url))
	return b
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	check(b.t, chromedp.Do(b.ctx, steps...))
}

func evaluate[T any](b browser, script string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script))
	check(b.t, err)
	return value
}

// await polls until a script is truthy. An error counts as not yet, since the page may be loading.
func (b browser) await(script string) {
	b.t.Helper()
	for giveUp := time.Now().Add(90 * time.Second); ; time.Sleep(50 * time.Millisecond) {
		holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+script+")"))
		if holds {
			return
		}
		if time.Now().After(giveUp) {
			b.t.Fatalf("gave up waiting for %s (%v); the page says:\n%s", script, err, evaluate[string](b, "document.body.innerText"))
		}
	}
}

// element is a script for the first visible match of a selector that holds a text.
func element(selector, text string) string {
	return fmt.Sprintf("[...document.querySelectorAll(%q)].find(e => e.checkVisibility() && e.textContent.includes(%q))", selector, text)
}

func (b browser) sees(selector, text string) {
	b.t.Helper()
	b.await(element(selector, text))
}

// press works a control from the keyboard, which unlike a click cannot miss a row that has just moved.
func (b browser) press(selector, text string) {
	b.t.Helper()
	b.await("(e => (e.focus(), e === document.activeElement))(" + element(selector, text) + ")")
	b.do(chromedp.KeyEvent("\r"))
}

func (b browser) confirm(verb string) {
	b.t.Helper()
	b.press("dialog button", verb)
	b.await("!document.querySelector('dialog')")
}

// clickMap clicks so many pixels from the middle of the map.
func (b browser) clickMap(right, down float64) {
	b.t.Helper()
	middle := evaluate[[]float64](b, "(r => [r.x + r.width / 2, r.y + r.height / 2])(document.getElementById('map').getBoundingClientRect())")
	b.do(chromedp.MouseClickXY(middle[0]+right, middle[1]+down))
}
