// The tabs of the side panel.

import { byId, show } from "../dom";
import { change } from "../scene";

const tabs = () => [...byId("tabs").querySelectorAll("button")];
const panelOf = (tab: HTMLElement) => tab.getAttribute("aria-controls") ?? "";

export function openTab(panel: string): void {
  for (const tab of tabs()) {
    const open = panelOf(tab) === panel;
    Object.assign(tab, { ariaSelected: String(open), tabIndex: open ? 0 : -1 });
    show(byId(panelOf(tab)), open);
  }
  change({});
}

export function mountTabs(): void {
  tabs().forEach((tab, i, all) => {
    tab.onclick = () => openTab(panelOf(tab));
    tab.onkeydown = ({ key }) => {
      if (key !== "ArrowLeft" && key !== "ArrowRight") return;
      const next = all.at((i + (key === "ArrowLeft" ? -1 : 1)) % all.length);
      next?.focus();
      next?.click();
    };
  });
  openTab("fleet-panel");
}
