import type { Point } from "./types";

export const metresPerDegree = 111_195;

/** East and north metres from one point to another, on a flat earth: close enough within a city. */
function offsetM(from: Point, to: Point): [number, number] {
  return [(to.lon - from.lon) * metresPerDegree * Math.cos((from.lat * Math.PI) / 180), (to.lat - from.lat) * metresPerDegree];
}

export const distanceM = (from: Point, to: Point) => Math.hypot(...offsetM(from, to));
export const bearingDeg = (from: Point, to: Point) => (Math.atan2(...offsetM(from, to)) * 180) / Math.PI;

const pieces = new WeakMap<Point[], Point[][]>();

/** Leaves out the legs that go back over earlier ones, where the dashes of a line would fill each other's gaps. */
export function withoutRetracing(path: Point[]): Point[][] {
  const known = pieces.get(path);
  if (known) return known;
  const legs = new Set<string>();
  const result: Point[][] = [];
  path.forEach((to, i) => {
    const from = path[i - 1];
    if (!from) return;
    const leg = [from, to].map((at) => `${at.lat.toFixed(5)} ${at.lon.toFixed(5)}`).sort().join();
    if (legs.has(leg)) return;
    legs.add(leg);
    const last = result.at(-1);
    if (last?.at(-1) === from) last.push(to);
    else result.push([from, to]);
  });
  pieces.set(path, result);
  return result;
}
