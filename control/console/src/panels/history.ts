// Sorties that have flown, each with its replay and its report.

import { get } from "../api";
import { attempt } from "../dialog";
import { button, byId, el, setText, show } from "../dom";
import { distance, errand, facts, minute, words } from "../format";
import { keyedList, type Row } from "../list";
import type { CityMap } from "../map/map";
import { onChange } from "../scene";
import type { Sortie } from "../types";
import { replay, reportLink } from "./replay";

const pageSize = 50;
const leastPauseMs = 2000;

export function mountHistory(map: CityMap | undefined): void {
  const panel = byId("history-panel");
  const list = keyedList(byId("history"), (sortie: Sortie) => sortie.id, (sortie) => sortieRow(sortie, map));
  let flown: Sortie[] = [];
  let shown = pageSize;
  const render = () => {
    list(flown.slice(0, shown));
    show(older, flown.length > shown);
  };
  const older = button("Show older", () => {
    shown += pageSize;
    render();
  });
  older.hidden = true;
  panel.append(older);

  // The list is fetched while it is open, whenever a sortie has taken off or ended.
  let fetchedFor: string | undefined;
  let fetchedAtMs = 0;
  onChange(({ sorties }) => {
    const flying = panel.hidden ? undefined : sorties.filter((sortie) => sortie.launched).map((sortie) => sortie.id).join();
    if (flying === undefined) fetchedFor = undefined;
    if (flying === fetchedFor || Date.now() - fetchedAtMs < leastPauseMs) return;
    [fetchedFor, fetchedAtMs] = [flying, Date.now()];
    get<{ sorties: Sortie[] }>("/sorties").then(
      (answer) => {
        flown = answer.sorties.filter((sortie) => sortie.launched).reverse();
        render();
      },
      () => (fetchedFor = undefined),
    );
  });
}

function sortieRow(first: Sortie, map: CityMap | undefined): Row<Sortie> {
  const [state, about] = [el("span"), el("p", { className: "muted" })];
  const heading = el("p", { className: "split" }, el("b", {}, facts(first.id, first.drone)), state);
  const actions = el("div", { className: "actions" }, button("Replay", () => attempt(`replay ${first.id}`, replay(first, map))), reportLink(first));
  return {
    node: el("li", { className: "plain" }, heading, about, actions),
    update(sortie) {
      setText(state, words(sortie.state), sortie.state === "flying" ? "busy" : "");
      setText(about, facts(sortie.launched && minute(sortie.launched), sortie.state !== "flying" && distance(sortie.flown_m), errand(sortie)));
    },
  };
}
