// Launches that wait for an operator's word.

import { post, route } from "../api";
import { ask, attempt } from "../dialog";
import { byId, el, setText, show } from "../dom";
import { distance, errand, facts, span } from "../format";
import { keyedList, type Row } from "../list";
import { change, onChange } from "../scene";
import { commandButton } from "../session";
import type { Sortie } from "../types";

export function mountApprovals(): void {
  const render = keyedList(byId("approvals"), (sortie: Sortie) => sortie.id, approvalRow);
  onChange(({ sorties }) => {
    const proposed = sorties.filter((sortie) => sortie.state === "proposed");
    show(byId("approvals-panel"), proposed.length > 0);
    setText(byId("approvals-title"), `Launches to approve (${proposed.length})`);
    render(proposed);
  });
}

function approvalRow({ id, drone }: Sortie): Row<Sortie> {
  const title = el("b");
  const figures = el("p", { className: "muted" });
  const approve = () => {
    change({ selectedDrone: drone, selectedIncident: undefined });
    const body = [`${title.textContent}: ${figures.textContent}.`, "It takes off at once. Its pad must be clear."];
    return ask({ title: `Launch ${drone}?`, body, verb: "Launch", dangerous: true, act: () => post(route`/sorties/${id}/approve`) });
  };
  const refuse = () => attempt("refuse the launch", post(route`/sorties/${id}/refuse`));
  const actions = el("div", { className: "actions" }, commandButton("Approve", approve, "primary"), commandButton("Refuse", refuse));
  return {
    node: el("li", { className: "plain" }, title, figures, actions),
    update(sortie) {
      const home = sortie.plan?.waypoints?.at(-1);
      setText(title, `${drone} to ${errand(sortie)}`);
      setText(figures, facts(distance(sortie.planned_m), home && `${span(home.arrive_s)} in the air`));
    },
  };
}
