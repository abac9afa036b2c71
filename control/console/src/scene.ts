// What the page shows, and who redraws when it changes.

import type { City, Point, State, Zone } from "./types";

export interface Replay {
  planned: Point[];
  flown: Point[];
  headingDeg: number;
  label: string;
}

export interface Scene {
  state?: State;
  city?: City;
  zones: Zone[];
  /** The flown path of each sortie that has not ended. */
  trails: Map<string, Point[]>;
  selectedDrone?: string;
  selectedIncident?: string;
  /** The corners of a zone that is being drawn. */
  sketch: Point[];
  /** The flights of a patrol that is not launched yet. */
  preview: Point[][];
  replay?: Replay;
}

const current: Scene = { zones: [], trails: new Map(), sketch: [], preview: [] };
const views: ((state: State) => void)[] = [];
let scheduled = false;

export const scene: Readonly<Scene> = current;

export function onChange(view: (state: State) => void): void {
  views.push(view);
}

/** Redraws once a frame at most, and not at all in a hidden tab. */
export function change(update: Partial<Scene>): void {
  Object.assign(current, update);
  if (scheduled) return;
  scheduled = true;
  requestAnimationFrame(() => {
    scheduled = false;
    const { state } = current;
    if (state) for (const view of views) view(state);
  });
}
