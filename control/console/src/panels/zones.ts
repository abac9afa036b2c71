// The list of zones, which also keeps the map's copy fresh.

import { removeZone } from "../actions/zones";
import { get } from "../api";
import { byId, el, setText } from "../dom";
import { facts, minute } from "../format";
import { keyedList, type Row } from "../list";
import { change, onChange } from "../scene";
import { commandButton } from "../session";
import type { Zone } from "../types";

/** A zone's hours can begin, and a daemon can restart, with no change of version. */
const refreshMs = 15_000;

export function mountZones(): void {
  const render = keyedList(byId("zones"), (zone: Zone) => zone.id, zoneRow);
  let wanted = "";
  onChange((state) => {
    const version = `${state.zones_version} ${Math.floor(Date.now() / refreshMs)}`;
    if (version === wanted) return;
    wanted = version;
    get<{ zones: Zone[] }>("/zones").then(
      (answer) => {
        if (version !== wanted) return;
        const zones = answer.zones.filter((zone) => !zone.removed);
        render(zones.toReversed());
        change({ zones });
      },
      () => (wanted = ""),
    );
  });
}

function zoneRow(first: Zone): Row<Zone> {
  const [name, state] = [el("b"), el("p", { className: "muted" })];
  const node = el("li", { className: "plain" }, name, state);
  if (first.added) node.append(el("div", { className: "actions" }, commandButton("Remove", () => removeZone(first))));
  return {
    node,
    update(zone) {
      const until = zone.windows?.length === 1 ? zone.windows[0]?.until : undefined;
      setText(name, zone.name ?? zone.id);
      setText(state, facts(zone.active ? "In force" : "Not in force now", until && `until ${new Date(until).toLocaleDateString()} ${minute(until)}`, !zone.added && "from the config"));
    },
  };
}
