// The incident queue.

import { closeIncident, prioritise } from "../actions/incidents";
import { byId, el, setText, show } from "../dom";
import { clock, facts, keyOf, minute, position, severitySigns, span, words } from "../format";
import { expandingRow, keyedList, type Row } from "../list";
import type { CityMap } from "../map/map";
import { change, onChange, scene } from "../scene";
import { commandButton } from "../session";
import { incidentStatus, queued } from "../status";
import type { Incident, Rejection } from "../types";

interface Entry {
  incident: Incident;
  nowMs: number;
  status: ReturnType<typeof incidentStatus>;
}

export function mountQueue(map: CityMap | undefined): void {
  const incidentList = (id: string) => keyedList(byId(id), (entry: Entry) => keyOf(entry.incident), (entry) => incidentRow(entry.incident, map));
  const renderOpen = incidentList("queue");
  const renderEnded = incidentList("ended");
  const renderRejected = keyedList(byId("rejected"), (rejection: Rejection) => JSON.stringify(rejection), rejectionRow);
  onChange((state) => {
    const nowMs = Date.parse(state.now);
    const awaiting = new Set(state.sorties.filter((sortie) => sortie.state === "proposed").map((sortie) => sortie.drone));
    const entry = (incident: Incident) => ({ incident, nowMs, status: incidentStatus(incident, nowMs, awaiting) });
    const open = queued(state.incidents).map(entry);
    const ended = state.incidents.filter((incident) => incident.state !== "open").map(entry);
    const waiting = open.filter(({ status: [, tone] }) => tone === "warn").length;
    setText(byId("queue-title"), facts("Incidents", `${open.length} open`, waiting > 0 && `${waiting} unattended`));
    setText(byId("ended-title"), `Lately ended (${ended.length})`);
    setText(byId("rejected-title"), `Rejected messages (${state.rejected.length})`);
    renderOpen(open);
    renderEnded(ended);
    renderRejected(state.rejected.toReversed());
  });
}

function incidentRow(first: Incident, map: CityMap | undefined): Row<Entry> {
  let latest = first;
  const key = keyOf(first);
  const [title, severity, status] = [el("b", { className: "clip" }), el("span"), el("span", { className: "clip" })];
  const about = el("span", { className: "muted clip" });
  const select = () => {
    change({ selectedIncident: scene.selectedIncident === key ? undefined : key, selectedDrone: undefined });
    map?.reveal(latest);
  };
  const { node, expand } = expandingRow([el("span", { className: "split" }, title, severity), about, status], select, () => incidentDetails(first));
  return {
    node,
    update({ incident, nowMs, status: [text, tone] }) {
      latest = incident;
      const ageS = (nowMs - Date.parse(incident.start)) / 1000;
      const age = ageS < 90 ? "new" : `${span(ageS)} old`;
      setText(title, facts(incident.id, incident.road));
      setText(severity, `${severitySigns[incident.severity]} ${words(incident.severity)}`, ({ major: "bad", moderate: "warn", minor: "" } as const)[incident.severity]);
      setText(about, facts(incident.state === "open" && ageS >= 0 ? age : minute(incident.start), incident.description ?? `from ${incident.source}`));
      setText(status, text, tone);
      expand(scene.selectedIncident === key, incident);
    },
  };
}

function incidentDetails(first: Incident): Row<Incident> {
  let latest = first;
  const figures = el("p", { className: "muted lines" });
  const actions = el("div", { className: "actions" }, commandButton("Reprioritise", () => prioritise(latest)), commandButton("Close", () => closeIncident(latest)));
  return {
    node: el("div", { className: "more" }, figures, actions),
    update(incident) {
      latest = incident;
      setText(figures, `${facts(incident.source, position(incident))}\n${facts(`Starts ${minute(incident.start)}`, `seen for ${span(incident.observed_s)}`)}`);
      show(actions, incident.state === "open");
    },
  };
}

function rejectionRow(rejection: Rejection): Row<Rejection> {
  const heading = el("p", { className: "muted" }, facts(clock(rejection.time), rejection.source, rejection.id));
  return { node: el("li", { className: "plain" }, heading, rejection.reason), update: () => undefined };
}
