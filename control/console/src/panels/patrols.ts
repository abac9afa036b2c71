// The patrols that the daemon holds.

import { post, route } from "../api";
import { ask } from "../dialog";
import { byId, el, setText, show } from "../dom";
import { facts, minute, position, words } from "../format";
import { keyedList, type Row } from "../list";
import { onChange } from "../scene";
import { commandButton } from "../session";
import type { Patrol } from "../types";

export function mountPatrols(): void {
  const render = keyedList(byId("patrols"), (patrol: Patrol) => patrol.id, patrolRow);
  onChange(({ patrols }) => render(patrols.toReversed()));
}

function patrolRow({ id, name, method }: Patrol): Row<Patrol> {
  const [state, progress] = [el("span"), el("p", { className: "muted" })];
  const confirm = (title: string, body: string, verb: string, action: string) =>
    ask({ title, body: [body], verb, dangerous: true, act: () => post(route`/patrols/${id}/${action}`) });
  const cancel = commandButton("End patrol", () => confirm(`End patrol ${id}?`, "Its drones come home, and it is not repeated.", "End patrol", "cancel"));
  const ready = commandButton("Car is in place", () => confirm("Is the car in place?", "Its drone may then take off.", "Car is in place", "ready"));
  const heading = el("p", { className: "split" }, el("b", {}, facts(id, name ?? method)), state);
  return {
    node: el("li", { className: "plain" }, heading, progress, el("div", { className: "actions" }, ready, cancel)),
    update(patrol) {
      setText(state, words(patrol.state), patrol.state === "active" ? "busy" : "");
      setText(progress, facts(
        `${patrol.tasks_flown} of ${patrol.tasks} tasks flown`,
        patrol.tasks_skipped > 0 && `${patrol.tasks_skipped} skipped`,
        patrol.drones?.join(", "),
        patrol.next_at && `next at ${minute(patrol.next_at)}`,
        patrol.car_to && `car to ${position(patrol.car_to)}`,
      ));
      show(cancel, patrol.state === "active" || patrol.state === "scheduled");
      show(ready, patrol.car_to !== undefined);
    },
  };
}
