// Figures and names as an operator reads them.

import type { IncidentKey, Point, Severity, Sortie } from "./types";

const clockFormat = new Intl.DateTimeFormat(undefined, { hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" });
const minuteFormat = new Intl.DateTimeFormat(undefined, { hour: "2-digit", minute: "2-digit", hourCycle: "h23" });

export const severitySigns: Record<Severity, string> = { major: "▲", moderate: "◆", minor: "●" };

export const clock = (time: string | number) => clockFormat.format(new Date(time));
export const minute = (time: string | number) => minuteFormat.format(new Date(time));
export const distance = (metres: number) => (metres < 1000 ? `${Math.round(metres)} m` : `${(metres / 1000).toFixed(1)} km`);
export const position = (at: Point) => `${at.lat.toFixed(5)}, ${at.lon.toFixed(5)}`;
export const keyOf = (key: IncidentKey) => `${key.source}/${key.id}`;
export const count = (n: number, noun: string) => `${n} ${noun}${n === 1 ? "" : "s"}`;
export const words = (name: string) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
export const slip = (seconds: number) => (Math.abs(seconds) < 3 ? "on time" : `${span(Math.abs(seconds))} ${seconds > 0 ? "late" : "early"}`);

/** Joins the facts that are known. */
export const facts = (...parts: (string | false | undefined)[]) => parts.filter(Boolean).join(" · ");

export function span(seconds: number): string {
  if (seconds < 90) return `${Math.max(0, Math.round(seconds))} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 90 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function errand(sortie: Sortie): string {
  if (sortie.incidents?.length) return sortie.incidents.map(keyOf).join(", ");
  return sortie.patrol ? `patrol ${sortie.patrol}` : "no incident";
}
