// A card for each drone.

import { type Command, commandDrone, commandLabels, resumeAll } from "../actions/drones";
import { byId, el, setText, show } from "../dom";
import { clock, count, errand, facts, slip } from "../format";
import { expandingRow, keyedList, type Row } from "../list";
import type { CityMap } from "../map/map";
import { change, onChange, scene } from "../scene";
import { commandButton } from "../session";
import { droneStatus, inTrouble } from "../status";
import type { Drone, Sortie } from "../types";
import { openTab } from "./tabs";

interface Card { drone: Drone; sortie?: Sortie }

export function mountFleet(map: CityMap | undefined): void {
  const filter = byId("fleet-filter") as HTMLInputElement;
  const render = keyedList(byId("fleet"), (card: Card) => card.drone.id, (card) => droneRow(card.drone, map));
  const resume = commandButton("Resume all", resumeAll);
  resume.hidden = true;
  byId("commands").prepend(resume);
  filter.oninput = () => change({});
  let selected: string | undefined;

  onChange(({ drones, sorties }) => {
    if (scene.selectedDrone && scene.selectedDrone !== selected) openTab("fleet-panel");
    selected = scene.selectedDrone;
    const tally = (label: string, holds: (drone: Drone) => boolean) => drones.some(holds) && `${drones.filter(holds).length} ${label}`;
    const summary = [tally("flying", (d) => d.armed && d.linked), tally("ready", (d) => d.state === "ready"), tally("in trouble", inTrouble)];
    setText(byId("fleet-summary"), facts(`Fleet of ${drones.length}`, ...summary));
    show(resume, drones.some((drone) => drone.standing));

    const wanted = filter.value.trim().toLowerCase();
    const sortieOf = new Map(sorties.map((sortie) => [sortie.drone, sortie]));
    render(
      drones
        .filter((drone) => drone.id === selected || `${drone.id} ${drone.depot} ${droneStatus(drone)[0]}`.toLowerCase().includes(wanted))
        .sort((a, b) => Number(inTrouble(b)) - Number(inTrouble(a)))
        .map((drone) => ({ drone, sortie: sortieOf.get(drone.id) })),
    );
  });
}

function droneRow(first: Drone, map: CityMap | undefined): Row<Card> {
  let latest = first;
  const { id } = first;
  const [status, work] = [el("b"), el("span", { className: "clip" })];
  const figures = el("span", { className: "muted" });
  const faults = el("span", { className: "lines major" });
  const warnings = el("span", { className: "lines muted" });
  const select = () => {
    change({ selectedDrone: scene.selectedDrone === id ? undefined : id, selectedIncident: undefined });
    map?.reveal(latest);
  };
  const heading = el("span", { className: "split" }, el("span", {}, el("b", {}, id), el("span", { className: "muted" }, ` ${first.depot}`)), status);
  const { node, expand } = expandingRow([heading, figures, work, faults, warnings], select, () => droneDetails(id));
  return {
    node,
    update({ drone, sortie }) {
      latest = drone;
      const open = scene.selectedDrone === id;
      const cautions = drone.warnings ?? [];
      setText(status, ...droneStatus(drone));
      setText(figures, readings(drone));
      setText(work, sortie ? facts(sortie.id, sortie.state === "proposed" && "proposed", drone.linked && sortie.state === "flying" && slip(sortie.slip_s), errand(sortie)) : "");
      setText(faults, drone.linked ? bulleted("✕", drone.faults ?? []) : "");
      // A warning can stand all day, so a closed card only counts them.
      setText(warnings, open || cautions.length === 0 ? bulleted("!", cautions) : `! ${count(cautions.length, "warning")}`);
      expand(open, drone);
    },
  };
}

const bulleted = (sign: string, lines: string[]) => lines.map((line) => `${sign} ${line}`).join("\n");

function readings(drone: Drone): string {
  if (!drone.linked) return drone.seen ? `No link since ${clock(drone.seen)}` : "Not heard from yet";
  return facts(`Battery ${drone.battery_pct ?? "?"} %`, `link ${drone.link_quality_pct} %`, drone.armed && `${Math.round(drone.alt_m)} m up`);
}

function droneDetails(id: string): Row<Drone> {
  const figures = el("p", { className: "muted" });
  const buttons = (Object.keys(commandLabels) as Command[]).map((command) => ({ command, node: commandButton(commandLabels[command], () => commandDrone(id, command)) }));
  return {
    node: el("div", { className: "more" }, figures, el("div", { className: "actions" }, ...buttons.map(({ node }) => node))),
    update(drone) {
      setText(figures, facts(drone.model, drone.mode, `${Math.round(drone.speed_mps)} m/s`, `${Math.round(drone.heading_deg)}°`));
      for (const { command, node } of buttons) show(node, (command === "handback") === (drone.control !== "daemon"));
    },
  };
}
