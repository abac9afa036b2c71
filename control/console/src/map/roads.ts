// The roads, drawn by how long ago each was seen.

import type { ExpressionSpecification, Map as LibreMap } from "maplibre-gl";
import { apiRoot, get } from "../api";
import { byId, el } from "../dom";
import { scene } from "../scene";

const refreshMs = 5000;

/** Width says the same as colour. */
const ages = [
  { withinS: 300, label: "5 min", colour: "#2f9e74", width: 5.5 },
  { withinS: 900, label: "15 min", colour: "#62b898", width: 3.8 },
  { withinS: 3600, label: "1 h", colour: "#8cc4b0", width: 2.6 },
  { withinS: Infinity, label: "longer, or never", colour: "#aab4be", width: 1.5 },
];
const oldest = ages.length - 1;

function byAge(values: (string | number)[]): ExpressionSpecification {
  const [first = 0, ...rest] = values;
  return ["step", ["coalesce", ["feature-state", "age"], oldest], first, ...rest.flatMap((value, i) => [i + 1, value])];
}

export function addRoads(map: LibreMap): void {
  const widths = (scale: number) => byAge(ages.map((age) => age.width * scale));
  map.addSource("roads", { type: "geojson", data: new URL(`${apiRoot}/roads`, location.href).href });
  map.addLayer({
    id: "roads",
    type: "line",
    source: "roads",
    paint: { "line-color": byAge(ages.map((age) => age.colour)), "line-width": ["interpolate", ["linear"], ["zoom"], 9, widths(0.5), 12, widths(1), 17, widths(2)] },
  });
  for (const age of ages) {
    const swatch = el("i");
    Object.assign(swatch.style, { height: `${age.width}px`, background: age.colour });
    byId("road-ages").append(swatch, age.label);
  }
  void keepAges(map);
}

async function keepAges(map: LibreMap): Promise<never> {
  const shown: number[] = [];
  for (;;) {
    // A failure leaves the last ages in place, under the stale-data banner.
    const answer = await get<{ seen_s: number[] }>("/roads/seen").catch(() => undefined);
    if (answer && scene.state) {
      const nowS = Date.parse(scene.state.now) / 1000;
      answer.seen_s.forEach((seenS, id) => {
        const age = ages.findIndex(({ withinS }) => nowS - seenS < withinS);
        if (age !== (shown[id] ?? oldest)) map.setFeatureState({ source: "roads", id }, { age });
        shown[id] = age;
      });
    }
    await new Promise((resolve) => setTimeout(resolve, refreshMs));
  }
}
