import type { Point } from "./types";

export const metresPerDegree = 111_195;

/** East and north metres from one point to another, on a flat earth: close enough within a city. */
function offsetM(from: Point, to: Point): [number, number] {
  return [(to.lon - from.lon) * metresPerDegree * Math.cos((from.lat * Math.PI) / 180), (to.lat - from.lat) * metresPerDegree];
}

export const distanceM = (from: Point, to: Point) => Math.hypot(...offsetM(from, to));
export const bearingDeg = (from: Point, to: Point) => (Math.atan2(...offsetM(from, to)) * 180) / Math.PI;
