// Reporting, ranking and closing incidents.

import { post } from "../api";
import { ask, notify } from "../dialog";
import { choice, el, field, numberInput } from "../dom";
import { keyOf } from "../format";
import type { CityMap } from "../map/map";
import { scene } from "../scene";
import type { City, Incident, Point } from "../types";
import { freshName } from "./name";

const severities = { minor: "Minor", moderate: "Moderate", major: "Major" };

export function reportIncident(map: CityMap | undefined, city: City): void {
  if (!map) {
    describe(city.depots[0] ?? city.south_west);
    return;
  }
  map.picker.start({
    hint: "Click where the incident is.",
    pick(at) {
      map.picker.stop();
      describe(at);
    },
  });
}

function describe(at: Point): void {
  const id = freshName();
  const severity = choice(severities, "moderate");
  const minutes = numberInput(30, 1, 1440);
  const description = el("input", { name: "description", maxLength: 1000 });
  const lat = numberInput(Number(at.lat.toFixed(6)), -90, 90);
  const lon = numberInput(Number(at.lon.toFixed(6)), -180, 180);
  void ask({
    title: "Report an incident",
    body: [
      field("What happened (optional)", description),
      field("Severity", severity),
      field("Expected to last, in minutes", minutes),
      field("Latitude", lat),
      field("Longitude", lon),
      scene.state?.dispatch === "auto" ? "A drone may launch at once." : "A launch will wait for your approval.",
    ],
    verb: "Report",
    async act() {
      await post("/incidents?source=console", {
        id,
        lat: lat.valueAsNumber,
        lon: lon.valueAsNumber,
        severity: severity.value,
        duration: `${minutes.valueAsNumber}m`,
        description: description.value,
      });
      notify(`Incident ${id} is reported`);
    },
  });
}

export function prioritise(incident: Incident): void {
  const severity = choice(severities, incident.severity);
  void ask({
    title: `Reprioritise ${keyOf(incident)}`,
    body: [field("Severity", severity), "The fleet is planned again, and drones may be diverted."],
    verb: "Set severity",
    act: () => post("/incidents/prioritise", { source: incident.source, id: incident.id, severity: severity.value }),
  });
}

export function closeIncident(incident: Incident): void {
  void ask({
    title: `Close ${keyOf(incident)}?`,
    body: ["Any drone that is watching it, or is on its way, leaves."],
    verb: "Close incident",
    dangerous: true,
    act: () => post("/incidents/close", { source: incident.source, id: incident.id }),
  });
}
