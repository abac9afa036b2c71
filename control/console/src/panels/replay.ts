// Replays a sortie on a time slider.

import { apiRoot, get, route } from "../api";
import { button, byId, el, setText } from "../dom";
import { clock, facts, slip } from "../format";
import { bearingDeg, distanceM } from "../geometry";
import type { CityMap } from "../map/map";
import { change } from "../scene";
import type { Sortie, Track } from "../types";

const frameMs = 50;
let player: number | undefined;

export function reportLink(sortie: Sortie): HTMLAnchorElement {
  return el("a", { href: apiRoot + route`/sorties/${sortie.id}/report`, target: "_blank" }, "Report");
}

export async function replay(sortie: Sortie, map: CityMap | undefined): Promise<void> {
  const track = await get<Track>(route`/sorties/${sortie.id}/track`);
  const [planned, samples] = [track.planned ?? [], track.samples ?? []];
  if (samples.length === 0) throw new Error("no positions are stored for it");

  const bar = byId("replay");
  const readings = el("output");
  const slider = el("input", { type: "range", min: "0", max: String(samples.length - 1), value: "0", ariaLabel: "Time" });
  const seek = () => {
    const flown = samples.slice(0, slider.valueAsNumber + 1);
    const at = flown.at(-1);
    if (!at) return;
    const behind = flown.findLast((sample) => distanceM(sample, at) > 3);
    const state = facts(`${Math.round(at.alt_m)} m up`, typeof at.battery_pct === "number" && `battery ${at.battery_pct} %`);
    slider.ariaValueText = clock(at.time);
    setText(readings, facts(clock(at.time), state, `${at.cross_track_m.toFixed(1)} m off course`, slip(at.slip_s)));
    change({ replay: { planned, flown, headingDeg: behind ? bearingDeg(behind, at) : 0, label: `${sortie.drone} at ${clock(at.time)}` } });
  };
  const pause = () => {
    clearInterval(player);
    player = undefined;
    setText(toggle, "Play");
  };
  const play = () => {
    if (slider.value === slider.max) slider.value = "0";
    setText(toggle, "Pause");
    player = setInterval(() => {
      slider.stepUp();
      seek();
      if (slider.value === slider.max) pause();
    }, frameMs);
  };
  const toggle = button("Play", () => (player === undefined ? play() : pause()));
  const close = () => {
    pause();
    bar.hidden = true;
    change({ replay: undefined });
  };

  slider.oninput = seek;
  pause();
  bar.replaceChildren(el("b", {}, `Replay of ${sortie.id}: the map is not live`), reportLink(sortie), toggle, button("Back to live", close, "primary"), slider, readings);
  bar.hidden = false;
  map?.frame([...planned, ...samples]);
  seek();
  slider.focus();
}
