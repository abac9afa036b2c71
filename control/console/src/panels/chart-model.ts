// Lays the plan out in space and time.

import { facts, keyOf, severitySigns } from "../format";
import { distanceM } from "../geometry";
import { queued } from "../status";
import type { City, Incident, Point, State, Trip } from "../types";

/** A row of the chart: a depot or an incident. Its spots are spread down the row, the scene first. */
export interface Place { label: string; incident?: Incident }
/** `row` counts places from the top, and is fractional within a place. */
export interface Stop { row: number; fromMs: number; untilMs: number }
export interface Chart { places: Place[]; paths: { drone: string; stops: Stop[] }[]; omitted: number }

const maxIncidents = 24;

export const spotRow = (place: number, spot: number, spots: number) => place + 0.15 + (0.7 * (spot + 0.5)) / spots;

export function layOut(state: State, city: City, selectedIncident?: string): Chart {
  const open = queued(state.incidents);
  const rank = (incident: Incident) => (keyOf(incident) === selectedIncident ? 0 : (incident.drone ?? incident.watched_by) ? 1 : 2);
  const kept = new Set(open.toSorted((a, b) => rank(a) - rank(b)).slice(0, maxIncidents));
  const incidents = open.filter((incident) => kept.has(incident));
  const spots = incidents.flatMap(({ area = [] }, place) => area.map((at, i) => ({ at, row: spotRow(place, i, area.length) })));
  const rowAt = (point: Point) => {
    let best: number | undefined;
    let leastM = city.footprint_m;
    for (const { at, row } of spots) {
      const awayM = distanceM(point, at);
      if (awayM <= leastM) [best, leastM] = [row, awayM];
    }
    return best;
  };

  const served = state.plan.trips
    .map((trip) => ({ trip, visits: visitsOf(trip, rowAt) }))
    .filter(({ visits }) => visits.length > 0);
  const homes = new Map(state.drones.map((drone) => [drone.id, drone.depot]));
  const depots = city.depots.map(({ id }) => id).filter((id) => served.some(({ trip }) => trip.depot === id || homes.get(trip.drone) === id));
  const atDepot = (id: string, time: string) => ({ row: incidents.length + depots.indexOf(id) + 0.5, fromMs: Date.parse(time), untilMs: Date.parse(time) });
  const aloft = new Set(state.sorties.filter((sortie) => sortie.launched).map((sortie) => sortie.drone));
  const paths = served.map(({ trip, visits }) => {
    // A trip that was planned in the air starts where its drone was, which is no place on the chart.
    const underWay = aloft.has(trip.drone) && Date.parse(trip.start) <= Date.parse(state.now) && Date.parse(trip.start) > launchMs(state, trip.drone);
    const start = underWay ? [] : [atDepot(homes.get(trip.drone) ?? trip.depot, trip.start)];
    return { drone: trip.drone, stops: [...start, ...visits, atDepot(trip.depot, trip.end)] };
  });
  const places = [
    ...incidents.map((incident) => ({ label: `${severitySigns[incident.severity]} ${facts(incident.id, incident.road)}`, incident })),
    ...depots.map((id) => ({ label: `▣ ${id}` })),
  ];
  return { places, paths, omitted: open.length - incidents.length };
}

const launchMs = (state: State, drone: string) => Date.parse(state.sorties.find((sortie) => sortie.drone === drone)?.launched ?? "");

function visitsOf(trip: Trip, rowAt: (point: Point) => number | undefined): Stop[] {
  return trip.visits.flatMap((visit) => {
    const row = rowAt(visit);
    return row === undefined ? [] : [{ row, fromMs: Date.parse(visit.from), untilMs: Date.parse(visit.until) }];
  });
}
