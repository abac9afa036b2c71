// What is drawn over the roads, from the bottom up.

import { facts, keyOf } from "../format";
import { withoutRetracing } from "../geometry";
import { palette } from "../palette";
import type { Replay, Scene } from "../scene";
import { inTrouble } from "../status";
import type { City, Drone, Incident, Point, Severity, State, Zone } from "../types";
import type { Outline, Painter } from "./painter";

const arrow: Outline = [[0, -12], [8, 9], [0, 4], [-8, 9]];
const square = (half: number): Outline => [[-half, -half], [half, -half], [half, half], [-half, half]];
const severityShapes: Record<Severity, Outline | number> = {
  major: [[0, -10], [9, 7], [-9, 7]],
  moderate: [[0, -8], [8, 0], [0, 8], [-8, 0]],
  minor: 5.5,
};
const solid = (fill: string) => ({ fill, stroke: palette.paper, width: 1.5 });
const planned = { stroke: palette.drone, width: 1.3, dash: [6, 4] };
const flown = { stroke: palette.drone, width: 2.4 };
const ring = { stroke: palette.ink, width: 2 };

/** In a crowd, labels and coming areas would hide the marks themselves. Zooming in brings them back. */
const areFew = (painter: Painter, points: Point[]) => points.filter((at) => painter.shows(at)).length <= 20;

export function drawMarks(painter: Painter, scene: Scene, state: State, city: City): void {
  painter.lines([city.boundary ?? []], { stroke: palette.muted, dash: [2, 4] }, true);
  drawZones(painter, scene.zones);
  drawSites(painter, city);
  painter.lines(scene.preview, { stroke: palette.preview, width: 2, dash: [2, 3] });
  // A replay hides the present, so that the two are never mistaken for each other.
  if (scene.replay) drawReplay(painter, scene.replay);
  else drawPresent(painter, scene, state, city);
  painter.lines([scene.sketch], { stroke: palette.major, fill: `${palette.major}22`, width: 2 }, true);
  for (const corner of scene.sketch) painter.symbol(corner, 4, solid(palette.major));
  for (const zone of scene.zones) {
    const at = zone.volumes[0]?.centre ?? zone.volumes[0]?.rings?.[0]?.[0];
    if (at) painter.label(at, `No-fly${zone.active ? "" : " later"}: ${zone.name ?? zone.id}`, palette.major);
  }
  const sites = [...city.depots, ...(city.sensors ?? [])];
  if (areFew(painter, sites)) for (const site of sites) painter.label(site, site.id, palette.muted);
}

function drawZones(painter: Painter, zones: Zone[]): void {
  const inForce = { stroke: palette.major, width: 1.5, fill: painter.hatching(`${palette.major}88`) };
  for (const zone of zones) {
    const ink = zone.active ? inForce : { stroke: palette.major, dash: [4, 4] };
    for (const volume of zone.volumes) {
      if (volume.centre && volume.radius_m) painter.discs([volume.centre], volume.radius_m, ink);
      else painter.lines(volume.rings ?? [], ink, true);
    }
  }
}

function drawSites(painter: Painter, city: City): void {
  const hollow = { fill: palette.paper, stroke: palette.ink, width: 1.5 };
  for (const depot of city.depots) {
    painter.symbol(depot, square(7), hollow);
    painter.symbol(depot, square(3.5), { fill: palette.ink });
  }
  for (const sensor of city.sensors ?? []) {
    painter.symbol(sensor, 6, hollow);
    painter.symbol(sensor, 2.5, hollow);
  }
}

function drawPresent(painter: Painter, scene: Scene, state: State, city: City): void {
  const incidents = state.incidents.filter((incident) => incident.state === "open" || keyOf(incident) === scene.selectedIncident);
  const fewIncidents = areFew(painter, incidents);
  const inDetail = (incident: Incident) => fewIncidents || keyOf(incident) === scene.selectedIncident;
  for (const incident of incidents) drawArea(painter, incident, Date.parse(state.now), city.footprint_m, inDetail(incident));
  for (const sortie of state.sorties) {
    const faded = scene.selectedDrone !== undefined && scene.selectedDrone !== sortie.drone;
    const stroke = faded ? `${palette.drone}44` : palette.drone;
    painter.lines(withoutRetracing(sortie.plan?.waypoints ?? []), { ...planned, stroke });
    painter.lines([scene.trails.get(sortie.id) ?? []], { ...flown, stroke });
  }
  for (const incident of incidents) {
    // The drone that watches an incident covers its sign, so a halo marks the place.
    if (incident.watched_by) painter.symbol(incident, 14, { fill: `${palette[incident.severity]}44`, stroke: palette[incident.severity] });
    painter.symbol(incident, severityShapes[incident.severity], solid(palette[incident.severity]), 0, { selectedIncident: keyOf(incident) });
  }
  // Drones at rest would only bury their depot.
  const drones = state.drones.filter((drone) => drone.armed || drone.sortie !== undefined || drone.alt_m > 2 || drone.id === scene.selectedDrone);
  for (const drone of drones) {
    const ink = drone.linked ? solid(colourOf(drone)) : { fill: palette.paper, stroke: palette.major, width: 2 };
    painter.symbol(drone, arrow, ink, drone.heading_deg, { selectedDrone: drone.id });
  }

  const rank = (drone: Drone) => (drone.id === scene.selectedDrone ? 0 : inTrouble(drone) ? 1 : 2);
  const chosen = incidents.find((incident) => keyOf(incident) === scene.selectedIncident);
  if (chosen) {
    painter.symbol(chosen, 15, ring);
    painter.label(chosen, chosen.id, palette.ink);
  }
  const labelled = areFew(painter, drones) ? drones : drones.filter((drone) => rank(drone) < 2);
  for (const drone of labelled.sort((a, b) => rank(a) - rank(b))) {
    if (drone.id === scene.selectedDrone) painter.symbol(drone, 16, ring);
    const battery = drone.battery_pct !== undefined && `${drone.battery_pct} %`;
    painter.label(drone, facts(drone.id, inTrouble(drone) && drone.state.toUpperCase(), `${Math.round(drone.alt_m)} m`, battery), colourOf(drone));
  }
  for (const incident of incidents) if (incident !== chosen && inDetail(incident)) painter.label(incident, incident.id, palette.ink);
}

const colourOf = (drone: Drone) => (inTrouble(drone) ? palette.major : palette.drone);

function drawArea(painter: Painter, incident: Incident, nowMs: number, footprintM: number, withFuture: boolean): void {
  const colour = palette[incident.severity];
  const spots = (incident.area ?? []).filter((spot) => Date.parse(spot.until) > nowMs);
  if (withFuture) painter.discs(spots.filter((spot) => Date.parse(spot.from) > nowMs), footprintM, { stroke: `${colour}99`, dash: [2, 3] });
  painter.discs(spots.filter((spot) => Date.parse(spot.from) <= nowMs), footprintM, { fill: `${colour}55` });
}

function drawReplay(painter: Painter, replay: Replay): void {
  painter.lines(withoutRetracing(replay.planned), planned);
  painter.lines([replay.flown], flown);
  const at = replay.flown.at(-1);
  if (!at) return;
  painter.symbol(at, arrow, solid(palette.drone), replay.headingDeg);
  painter.label(at, replay.label, palette.drone);
}
