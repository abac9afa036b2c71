package main

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"skypatrol/control/config"
)

func TestConsoleRunsAShift(t *testing.T) {
	chromium := findChromium(t)
	// Slower than the other tests' fleet, since software WebGL takes the processor for seconds at a time.
	const pace = "SKYPATROL_TIME_SCALE=10"
	daemon := serve(t, writeConfig(t, writeGrid(t), offset(0, 400), 1, "dispatch: approve"), pace)
	b := openBrowser(t, chromium, daemon.HTTP)
	b.sees("#map canvas", "")
	spawn(t, []string{pace, daemon.endpointEnv()}, "sim", "--config", daemon.config)
	b.sees("#fleet li", "Ready")

	b.press("header button", "Report incident")
	b.clickMap(0, 0)
	b.confirm("Report")
	b.sees("#queue li", "d1 awaits approval")
	var reported incidentList
	daemon.get("/api/v1/incidents", &reported)
	if awayM := reported.Incidents[0].DistanceM(downtown); awayM > 30 {
		t.Errorf("a click on the middle of the map made an incident %.0f m from it", awayM)
	}

	b.press("#approvals button", "Approve")
	b.await("document.activeElement.textContent === 'Cancel'")
	if daemon.drone(0).Armed {
		t.Fatal("the drone was armed before the launch was confirmed")
	}
	b.confirm("Launch")
	b.sees("#queue li", "Watched by d1")

	// Live updates leave the focus where it is.
	b.press("#queue .row", "")
	b.await("(window.held = document.activeElement, window.then = document.getElementById('clock').textContent)")
	b.await("document.getElementById('clock').textContent !== window.then")
	b.await("document.activeElement === window.held && window.held.ariaExpanded === 'true'")
	b.press("#queue button", "Reprioritise")
	b.do(chromedp.KeyEvent(kb.ArrowDown))
	b.confirm("Set severity")
	b.sees("#queue li", "Major")

	b.press("header button", "Recall all")
	b.confirm("Recall all")
	b.sees("#fleet li", "Grounded")
	b.press("#queue button", "Close")
	b.confirm("Close incident")
	b.sees("#queue-title", "0 open")

	b.press("[role=tab]", "History")
	b.sees("#history li", "Landed")
	b.press("#history button", "Replay")
	b.sees("#replay output", "m up")
	b.await("window.start = document.querySelector('#replay output').textContent")
	b.do(chromedp.KeyEvent(kb.End))
	b.await("document.querySelector('#replay output').textContent !== window.start")
	report := evaluate[string](b, element("#replay a", "Report")+".href")
	b.press("#replay button", "Back to live")

	b.press("header button", "No-fly zone")
	b.clickMap(120, 60)
	b.clickMap(200, 60)
	b.clickMap(160, 140)
	b.press("#tool button", "Finish")
	b.confirm("Add zone")
	b.press("[role=tab]", "Zones")
	b.sees("#zones li", "In force")

	b.press("[role=tab]", "Patrols")
	b.press("#patrol-planner button", "Preview")
	b.press("#patrol-planner button", "Launch patrol")
	b.confirm("Launch patrol")
	b.sees("#patrols li", "tasks flown")

	b.do(chromedp.Navigate(report))
	b.sees("h1", daemon.sorties()[0].ID)
	b.sees("svg", "")
}

func TestConsoleKeepsMarkupAsTextAndOutlivesARestart(t *testing.T) {
	chromium := findChromium(t)
	daemon := serve(t, writeConfig(t, writeGrid(t), downtown, 1, ""))
	b := openBrowser(t, chromium, daemon.HTTP, "disable-3d-apis")
	b.sees("#map", "The map needs WebGL")

	const markup = `<img id="planted" src="x"><b>lorry</b> & co`
	report := func(id string) {
		body := fmt.Sprintf(`{"id": %q, "lat": 52, "lon": 5, "duration": "20h", "description": %q}`, id, markup)
		response, err := http.Post(daemon.HTTP+"/api/v1/incidents", "application/json", strings.NewReader(body))
		check(t, err)
		check(t, response.Body.Close())
	}
	report("<u>first</u>")
	b.press("#queue .row", markup)
	b.press("#queue button", "Close")
	b.sees("dialog h2", "<u>first</u>")
	if evaluate[bool](b, "document.querySelector('#planted, u') !== null") {
		t.Error("a feed's markup became part of the page")
	}
	b.confirm("Cancel")

	b.await("window.samePage = true")
	daemon.kill()
	b.sees("#banner", "Stale data")
	daemon = serve(t, daemon.config, "SKYPATROL_HTTP_LISTEN="+strings.TrimPrefix(daemon.HTTP, "http://"))
	report("second")
	b.sees("#queue-title", "2 open")
	b.await("document.getElementById('banner').hidden && window.samePage")
}

func TestConsoleRefusesAViewer(t *testing.T) {
	chromium := findChromium(t)
	const token = "a-token-for-the-wall-display"
	path := writeConfig(t, writeGrid(t), downtown, 1, "")
	text, err := os.ReadFile(path)
	check(t, err)
	users := fmt.Sprintf("http: {users: [{name: wall, role: viewer, token_sha256: %q}], ", config.HashToken(token))
	check(t, os.WriteFile(path, []byte(strings.Replace(string(text), "http: {", users, 1)), 0o600))
	b := openBrowser(t, chromium, serve(t, path).HTTP, "disable-3d-apis")

	b.sees("dialog", "Sign in")
	b.do(chromedp.KeyEvent("wrong\r"))
	b.sees("dialog", "Failed")
	b.await("(e => (e.select(), e.focus(), true))(document.querySelector('dialog input'))")
	b.do(chromedp.KeyEvent(token + "\r"))
	b.sees("#user", "wall (view only)")
	b.press("#fleet .row", "d1")
	b.sees("#fleet button:disabled", "Land here")
	b.await("document.querySelector('#commands button') && !document.querySelector('#commands button:enabled')")

	// The disabled button is a courtesy; the refusal is the daemon's.
	b.await("(e => !(e.disabled = false))(" + element("header button", "Recall all") + ")")
	b.press("header button", "Recall all")
	b.press("dialog button", "Recall all")
	b.sees("dialog [role=alert]", "viewer")
}
