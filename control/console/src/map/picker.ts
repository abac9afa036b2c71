// Lets the operator choose points on the map, by pointer or by keyboard.

import type { LngLat, Map as LibreMap } from "maplibre-gl";
import { button, byId, el } from "../dom";
import type { Point } from "../types";

interface Tool {
  hint: string;
  controls?: HTMLElement[];
  pick: (at: Point) => void;
  stopped?: () => void;
}

export class Picker {
  private tool?: Tool;
  private readonly bar = byId("tool");

  constructor(private readonly map: LibreMap) {
    map.getCanvas().addEventListener("keydown", (event) => {
      if (event.key === "Enter" && this.offer(map.getCenter())) event.preventDefault();
    });
    document.addEventListener("keydown", (event) => {
      if (event.key === "Escape" && !document.querySelector("dialog")) this.stop();
    });
  }

  start(tool: Tool): void {
    this.stop();
    this.tool = tool;
    const hint = el("p", {}, el("b", {}, tool.hint), " Or pan with the arrow keys and press Enter.");
    this.bar.replaceChildren(hint, ...(tool.controls ?? []), button("Cancel", () => this.stop()));
    this.setActive(true);
    this.map.getCanvas().focus();
  }

  stop(): void {
    this.tool?.stopped?.();
    this.tool = undefined;
    this.setActive(false);
  }

  /** Gives a point to the tool in use, and says whether there was one. */
  offer(at: LngLat): boolean {
    const { tool } = this;
    tool?.pick({ lat: at.lat, lon: at.lng });
    return tool !== undefined;
  }

  private setActive(active: boolean): void {
    this.bar.hidden = !active;
    this.map.getContainer().classList.toggle("picking", active);
  }
}
