// How drones and incidents stand, in words.

import type { Tone } from "./dom";
import { keyOf, minute, span, words } from "./format";
import type { Drone, Incident } from "./types";

export const inTrouble = (drone: Drone) => ["offline", "pilot", "failsafe"].includes(drone.state);

export function droneStatus(drone: Drone): [string, Tone] {
  if (inTrouble(drone)) return [`⚠ ${drone.state === "pilot" ? "Pilot in control" : words(drone.state)}`, "bad"];
  if (["not_ready", "grounded", "holding"].includes(drone.state)) return [words(drone.state), "warn"];
  if (drone.state === "ready") return ["Ready", "good"];
  return [words(drone.state), drone.armed ? "busy" : ""];
}

const reasons: Record<string, string> = {
  no_drone: "no drone is fit to fly",
  airspace: "there is no safe way there",
  out_of_reach: "it is out of reach",
  battery: "no drone has enough charge",
  outweighed: "drones are worth more elsewhere",
  too_brief: "too little would be seen",
  refused: "its launch was refused",
};

/** Who is going and when it arrives, or why nobody is. `awaiting` names the drones whose launch needs approval. */
export function incidentStatus(incident: Incident, nowMs: number, awaiting: Set<string>): [string, Tone] {
  const { drone, arrives, reason } = incident;
  if (incident.state !== "open") return [`${words(incident.state)}, ${incident.observed_s > 0 ? `seen for ${span(incident.observed_s)}` : "never seen"}`, ""];
  if (incident.watched_by) return [`◉ Watched by ${incident.watched_by}`, "good"];
  if (incident.same_as) return [`Same as ${keyOf(incident.same_as)}`, ""];
  if (drone && awaiting.has(drone)) return [`${drone} awaits approval`, "warn"];
  if (drone && arrives) {
    const inS = (Date.parse(arrives) - nowMs) / 1000;
    return [inS > 0 ? `→ ${drone} arrives ${minute(arrives)}, in ${span(inS)}` : `→ ${drone} is due now`, "busy"];
  }
  if (drone) return [`→ ${drone} is assigned`, "busy"];
  if (reason === "fixed_sensor") return ["◎ Seen by a fixed sensor", "good"];
  if (reason === "not_yet") return ["Not started yet", ""];
  if (!reason) return ["Being planned", ""];
  if (incident.outweighed_by?.length) return [`✕ Nobody: outweighed by ${incident.outweighed_by.map((key) => key.id).join(", ")}`, "warn"];
  return [`✕ Nobody: ${reasons[reason] ?? reason}${incident.zone ? ` (zone ${incident.zone})` : ""}`, "warn"];
}

const severityRanks = { major: 0, moderate: 1, minor: 2 };

/** The open incidents, the gravest first and then the oldest. Who is going plays no part, so rows keep their places. */
export function queued(incidents: Incident[]): Incident[] {
  return incidents.filter((incident) => incident.state === "open").sort((a, b) => severityRanks[a.severity] - severityRanks[b.severity]);
}
