// Alerts, which stay until somebody acknowledges them.

import { post, route } from "../api";
import { ask, attempt } from "../dialog";
import { byId, el, setText, show } from "../dom";
import { clock, count, facts } from "../format";
import { keyedList, type Row } from "../list";
import { onChange, scene } from "../scene";
import { commandButton } from "../session";
import type { Alert } from "../types";

export function mountAlerts(): void {
  const render = keyedList(byId("alerts"), (alert: Alert) => alert.id, alertRow);
  const all = commandButton("Acknowledge all", acknowledgeAll);
  byId("alerts-head").append(all);
  onChange(({ alerts }) => {
    show(all, alerts.length > 1);
    show(byId("alerts-panel"), alerts.length > 0);
    setText(byId("alerts-title"), `⚠ ${count(alerts.length, "alert")}`);
    render(alerts.toReversed());
  });
}

/** An alert that comes while the question is open has not been seen, and stays. */
function acknowledgeAll(): Promise<void> {
  const alerts = scene.state?.alerts ?? [];
  return ask({
    title: `Acknowledge ${count(alerts.length, "alert")}?`,
    body: ["They leave the list for every operator."],
    verb: "Acknowledge all",
    dangerous: true,
    async act() {
      for (const { id } of alerts) await post(route`/alerts/${id}/acknowledge`);
    },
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
