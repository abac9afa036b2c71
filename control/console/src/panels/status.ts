// The header, and the banner that says when the page cannot be trusted.

import { byId, setText, show } from "../dom";
import { clock, facts, span } from "../format";
import type { State } from "../types";

const staleAfterS = 3;

/** Returns the function to call as each state arrives. */
export function mountStatus(): (state: State) => void {
  let heardAtMs = Date.now();
  let latest: State | undefined;

  const refresh = () => {
    const silentS = (Date.now() - heardAtMs) / 1000;
    const stale = silentS > staleAfterS;
    let warning = latest?.health ? `⚠ The daemon is not healthy: ${latest.health}` : "";
    if (stale && latest) warning = `⚠ Stale data: nothing from the daemon since ${clock(latest.now)}. Drones may have moved. Reconnecting…`;
    else if (stale && !document.querySelector("dialog")) warning = "⚠ No data from the daemon yet. Trying again…";
    setText(byId("banner"), warning);
    show(byId("banner"), warning !== "");
    document.body.classList.toggle("stale", stale);
    if (!latest) return;
    setText(byId("link"), stale ? `○ Stale for ${span(silentS)}` : "● Live");
    const title = facts(stale && "Stale", latest.alerts.length > 0 && `⚠ ${latest.alerts.length}`, "skypatrol");
    if (document.title !== title) document.title = title;
  };
  setInterval(refresh, 500);

  return (state) => {
    heardAtMs = Date.now();
    latest = state;
    setText(byId("clock"), clock(state.now));
    setText(byId("mode"), facts(state.dispatch === "auto" ? "Launches are automatic" : "Launches need approval", state.time_scale !== 1 && `${state.time_scale}× real time`));
    refresh();
  };
}
