// The map. MapLibre draws what seldom changes, the tiles and the roads. All that moves is on a
// plain canvas above, so that a new position does not redraw tens of thousands of roads.

import * as maplibre from "maplibre-gl";
import { byId, el } from "../dom";
import { change, onChange, scene } from "../scene";
import type { City, Point } from "../types";
import { drawMarks } from "./marks";
import { Painter } from "./painter";
import { Picker } from "./picker";
import { addRoads } from "./roads";

export class CityMap {
  readonly picker: Picker;
  private painter?: Painter;
  private readonly marks = el("canvas", { className: "marks" });

  /** Returns nothing, and says why in the map's place, if the browser cannot draw it. */
  static open(city: City): CityMap | undefined {
    maplibre.setWorkerUrl("map-worker.js");
    let map: maplibre.Map;
    try {
      map = new maplibre.Map({
        container: "map",
        style: baseStyle(city),
        bounds: boundsOf(homeView(city)),
        fitBoundsOptions: { padding: 30 },
        attributionControl: false,
        dragRotate: false,
        maxPitch: 0,
        maxZoom: 19,
        renderWorldCopies: false,
      });
    } catch {
      byId("map").replaceChildren(el("p", {}, "The map needs WebGL, which this browser lacks or has turned off. The panels work without it."));
      byId("legend").hidden = true;
      return undefined;
    }
    return new CityMap(map, city);
  }

  private constructor(private readonly map: maplibre.Map, city: City) {
    map.touchZoomRotate.disableRotation();
    map.keyboard.disableRotation();
    map.addControl(new maplibre.NavigationControl({ showCompass: false }));
    map.addControl(new maplibre.ScaleControl({}), "bottom-right");
    if (city.tiles_url && city.tiles_attribution) {
      const credit = el("div", { className: "maplibregl-ctrl maplibregl-ctrl-attrib" }, city.tiles_attribution);
      map.addControl({ onAdd: () => credit, onRemove: () => credit.remove() }, "bottom-right");
    }
    map.getCanvasContainer().append(this.marks);
    this.picker = new Picker(map);
    map.on("style.load", () => addRoads(map));
    map.on("move", () => change({}));
    map.on("click", ({ lngLat, point }) => {
      if (this.picker.offer(lngLat)) return;
      change({ selectedDrone: undefined, selectedIncident: undefined, ...this.painter?.targetNear(point) });
    });
    onChange((state) => {
      this.painter = new Painter(map, this.marks);
      drawMarks(this.painter, scene, state, city);
    });
  }

  /** Brings a point into view, if it is not. */
  reveal(at: Point): void {
    if (!this.map.getBounds().contains([at.lon, at.lat])) this.map.easeTo({ center: [at.lon, at.lat] });
  }

  frame(points: Point[]): void {
    if (points.length > 0) this.map.fitBounds(boundsOf(points), { padding: { top: 130, bottom: 50, left: 50, right: 50 }, maxZoom: 16, animate: false });
  }
}

function boundsOf(points: Point[]): maplibre.LngLatBounds {
  return points.reduce((bounds, at) => bounds.extend([at.lon, at.lat]), new maplibre.LngLatBounds());
}

/** The roads near the depots, since a region's network may reach far beyond any drone. */
function homeView({ depots, south_west, north_east }: City): Point[] {
  const reachDeg = 0.08;
  return depots.flatMap((depot) => [
    depot,
    { lat: Math.max(depot.lat - reachDeg, south_west.lat), lon: Math.max(depot.lon - reachDeg, south_west.lon) },
    { lat: Math.min(depot.lat + reachDeg, north_east.lat), lon: Math.min(depot.lon + reachDeg, north_east.lon) },
  ]);
}

function baseStyle(city: City): maplibre.StyleSpecification {
  if (!city.tiles_url) return { version: 8, sources: {}, layers: [] };
  return {
    version: 8,
    sources: { tiles: { type: "raster", tiles: [city.tiles_url], tileSize: 256 } },
    layers: [{ id: "tiles", type: "raster", source: "tiles", paint: { "raster-saturation": -0.8, "raster-opacity": 0.7 } }],
  };
}
