// Previews a patrol on the map, and launches it.

import { causeOf, post } from "../api";
import { ask } from "../dialog";
import { button, byId, choice, el, field, numberInput, setText, show } from "../dom";
import { count, facts, span } from "../format";
import type { CityMap } from "../map/map";
import { readPatrol } from "../patrol-file";
import { change } from "../scene";
import { commandButton, forOperators } from "../session";
import type { PatrolFile } from "../types";

export function mountPatrolPlanner(map: CityMap | undefined): void {
  let previewed: PatrolFile | undefined;
  let requests = 0;
  const method = forOperators(choice({ links: "Follow the roads", cruise: "Tour main junctions" }, "links"));
  const file = el("input", { type: "file", accept: ".json,application/json" });
  const summary = el("p", { role: "status" });
  const actions = el("div", { className: "actions", hidden: true }, commandButton("Launch patrol", launch, "primary"), button("Discard", () => present(undefined, "")));
  const plan = commandButton("Preview", () => preview(post("/patrols/preview", { method: method.value })));
  file.onchange = () => {
    const chosen = file.files?.[0];
    if (chosen) void preview(readPatrol(chosen));
    file.value = "";
  };
  byId("patrol-planner").append(field("Plan a patrol", el("div", { className: "actions" }, method, plan)), field("Or preview a patrol file", file), summary, actions);

  function present(patrol: PatrolFile | undefined, text: string): void {
    previewed = patrol;
    const paths = patrol?.flights.map((flight) => flight.sortie.waypoints ?? []) ?? [];
    setText(summary, text);
    show(actions, patrol !== undefined);
    change({ preview: paths });
    map?.frame(paths.flat());
  }

  async function preview(coming: Promise<PatrolFile>): Promise<void> {
    const request = ++requests;
    present(undefined, "Planning…");
    try {
      const patrol = await coming;
      if (request === requests) present(patrol, describe(patrol));
    } catch (error) {
      if (request === requests) present(undefined, `✕ No preview: ${causeOf(error)}`);
    }
  }

  function launch(): void {
    const patrol = previewed;
    if (!patrol) return;
    const every = numberInput(0, 0, 10080);
    void ask({
      title: "Launch this patrol?",
      body: [describe(patrol), field("Repeat every, in minutes (0 flies it once)", every)],
      verb: "Launch patrol",
      dangerous: true,
      async act() {
        await post("/patrols", { patrol, every: `${every.valueAsNumber}m` });
        present(undefined, "");
      },
    });
  }
}

function describe({ method, flights, unreached }: PatrolFile): string {
  const flyingS = flights.reduce((sum, flight) => sum + (flight.sortie.waypoints?.at(-1)?.arrive_s ?? 0), 0);
  return facts(`Method ${method}`, count(flights.length, "flight"), `${span(flyingS)} of flying`, unreached?.length ? `${unreached.length} out of reach` : "");
}
