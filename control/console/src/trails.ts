// Keeps the flown path of each sortie in the air.

import { get, route } from "./api";
import { distanceM } from "./geometry";
import type { Point, State, Track } from "./types";

const stepM = 15;

export class Trails {
  readonly paths = new Map<string, Point[]>();
  private backlog = Promise.resolve();

  extend(state: State): void {
    const flying = new Set(state.sorties.filter((sortie) => sortie.state === "flying").map((sortie) => sortie.id));
    for (const id of this.paths.keys()) if (!flying.has(id)) this.paths.delete(id);
    for (const drone of state.drones) {
      if (drone.sortie && flying.has(drone.sortie)) append(this.paths.get(drone.sortie) ?? this.begin(drone.sortie), drone);
    }
  }

  /** Fetches what was flown before the page looked, one sortie at a time so that commands never queue behind it. */
  private begin(id: string): Point[] {
    const path: Point[] = [];
    this.paths.set(id, path);
    this.backlog = this.backlog
      .then(async () => {
        if (this.paths.get(id) !== path) return;
        const { samples } = await get<Track>(route`/sorties/${id}/track`);
        path.length = 0;
        for (const sample of samples ?? []) append(path, sample);
      })
      .catch((error: unknown) => console.warn(`the path of ${id} starts late:`, error));
    return path;
  }
}

function append(path: Point[], at: Point): void {
  const last = path.at(-1);
  if (!last || distanceM(last, at) >= stepM) path.push({ lat: at.lat, lon: at.lon });
}
