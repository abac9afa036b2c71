// Lists that follow live data without rebuilding rows or moving the focus.

import { el } from "./dom";

export interface Row<T> {
  node: HTMLElement;
  update: (item: T) => void;
}

/** Returns a function that makes the list show exactly the given items, in their order. */
export function keyedList<T>(list: HTMLElement, keyOf: (item: T) => string, create: (item: T) => Row<T>): (items: T[]) => void {
  const rows = new Map<string, Row<T>>();
  let tabStop: HTMLElement | null = null;
  list.addEventListener("keydown", moveByArrow);
  return (items) => {
    const wanted = new Map(items.map((item) => [keyOf(item), item]));
    for (const [key, row] of rows) {
      if (wanted.has(key)) continue;
      row.node.remove();
      rows.delete(key);
    }
    const focused = document.activeElement?.closest("li");
    let next = list.firstElementChild;
    for (const [key, item] of wanted) {
      const row = rows.get(key) ?? create(item);
      rows.set(key, row);
      row.update(item);
      // A node that is moved loses the focus, so the others move round the one that has it.
      if (row.node === next || row.node === focused) next = row.node.nextElementSibling;
      else list.insertBefore(row.node, next);
    }
    // Tab stops once in a list of hundreds; the arrow keys reach the rest.
    const first = list.querySelector<HTMLElement>(".row");
    if (first !== tabStop) {
      tabStop?.setAttribute("tabindex", "-1");
      first?.setAttribute("tabindex", "0");
      tabStop = first;
    }
  };
}

function moveByArrow(event: KeyboardEvent): void {
  if (!(event.target instanceof HTMLElement) || !event.target.matches(".row") || !["ArrowDown", "ArrowUp"].includes(event.key)) return;
  const item = event.target.parentElement;
  const neighbour = event.key === "ArrowDown" ? item?.nextElementSibling : item?.previousElementSibling;
  neighbour?.querySelector<HTMLElement>(".row")?.focus();
  event.preventDefault();
}

/** A row that opens to show more, which is built only while it is open. */
export function expandingRow<T>(summary: HTMLElement[], onclick: () => void, details: () => Row<T>) {
  const head = el("button", { type: "button", className: "row", tabIndex: -1, ariaExpanded: "false", onclick }, ...summary);
  const node = el("li", {}, head);
  let more: Row<T> | undefined;
  const expand = (open: boolean, item: T) => {
    if (open !== (more !== undefined)) {
      more?.node.remove();
      more = open ? details() : undefined;
      head.ariaExpanded = String(open);
      if (more) {
        node.append(more.node);
        node.scrollIntoView({ block: "nearest" });
      }
    }
    more?.update(item);
  };
  return { node, expand };
}
