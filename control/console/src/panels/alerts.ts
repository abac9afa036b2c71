// Alerts, which stay until somebody acknowledges them.

import { post, route } from "../api";
import { attempt } from "../dialog";
import { byId, el, setText, show } from "../dom";
import { clock, count, facts } from "../format";
import { keyedList, type Row } from "../list";
import { onChange } from "../scene";
import { commandButton } from "../session";
import type { Alert } from "../types";

export function mountAlerts(): void {
  const render = keyedList(byId("alerts"), (alert: Alert) => alert.id, alertRow);
  onChange(({ alerts }) => {
    show(byId("alerts-panel"), alerts.length > 0);
    setText(byId("alerts-title"), `⚠ ${count(alerts.length, "alert")}`);
    render(alerts.toReversed());
  });
}

function alertRow({ id }: Alert): Row<Alert> {
  const text = el("p");
  const when = el("p", { className: "muted" });
  const acknowledge = commandButton("Acknowledge", () => attempt("acknowledge the alert", post(route`/alerts/${id}/acknowledge`)));
  return {
    node: el("li", { className: "plain" }, el("div", {}, text, when), acknowledge),
    update(alert) {
      setText(text, alert.text);
      setText(when, facts(clock(alert.time), alert.count > 1 && `${alert.count} times`));
    },
  };
}
