// Drawing and removing temporary no-fly zones.

import { post, route } from "../api";
import { ask, notify, tell } from "../dialog";
import { button, el, field, numberInput } from "../dom";
import type { CityMap } from "../map/map";
import { change, scene } from "../scene";
import type { Point, Zone } from "../types";
import { freshName } from "./name";

export function drawZone(map: CityMap | undefined): void {
  if (!map) {
    tell("Drawing a zone needs the map", "Use skypatrol zone add instead.");
    return;
  }
  const finish = button("Finish", () => describe(scene.sketch, map), "primary");
  const undo = button("Undo", () => sketch(scene.sketch.slice(0, -1)));
  const sketch = (corners: Point[]) => {
    finish.disabled = corners.length < 3;
    undo.disabled = corners.length === 0;
    change({ sketch: corners });
  };
  map.picker.start({
    hint: "Click each corner of the zone.",
    controls: [undo, finish],
    pick: (at) => sketch([...scene.sketch, at]),
    stopped: () => sketch([]),
  });
  sketch([]);
}

function describe(corners: Point[], map: CityMap): void {
  const id = `zone-${freshName()}`;
  const name = el("input", { required: true, maxLength: 100, value: "Temporary zone" });
  const minutes = numberInput(30, 1, 10080);
  const ring = [...corners, ...corners.slice(0, 1)].map((corner) => [corner.lon, corner.lat]);
  void ask({
    title: "Add a no-fly zone",
    body: [field("Name", name), field("Lasts, in minutes", minutes), "It applies at once, at every height. Drones in it or bound through it change course."],
    verb: "Add zone",
    async act() {
      const feature = { type: "Feature", id, properties: { id, name: name.value }, geometry: { type: "Polygon", coordinates: [ring] } };
      await post(`/zones?for=${minutes.valueAsNumber}m`, { type: "FeatureCollection", features: [feature] });
      map.picker.stop();
      notify(`${name.value} is in force`);
    },
  });
}

export function removeZone(zone: Zone): void {
  void ask({
    title: `Remove ${zone.name ?? zone.id}?`,
    body: ["Drones may fly there again."],
    verb: "Remove zone",
    dangerous: true,
    act: () => post(route`/zones/${zone.id}/remove`),
  });
}
