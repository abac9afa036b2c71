// Wires the console together.

import { recallAll } from "./actions/drones";
import { reportIncident } from "./actions/incidents";
import { drawZone } from "./actions/zones";
import { get } from "./api";
import { byId } from "./dom";
import { follow } from "./live";
import { CityMap } from "./map/map";
import { mountAlerts } from "./panels/alerts";
import { mountApprovals } from "./panels/approvals";
import { mountChart } from "./panels/chart";
import { mountFleet } from "./panels/fleet";
import { mountHistory } from "./panels/history";
import { mountPatrolPlanner } from "./panels/patrol-planner";
import { mountPatrols } from "./panels/patrols";
import { mountQueue } from "./panels/queue";
import { mountStatus } from "./panels/status";
import { mountTabs } from "./panels/tabs";
import { mountZones } from "./panels/zones";
import { change, scene } from "./scene";
import { commandButton, identify } from "./session";
import { Trails } from "./trails";
import type { City } from "./types";

function mount(city: City): void {
  const map = CityMap.open(city);
  byId("commands").append(
    commandButton("Report incident", () => reportIncident(map, city)),
    commandButton("No-fly zone", () => drawZone(map)),
    commandButton("Recall all", recallAll, "danger"),
  );
  mountAlerts();
  mountApprovals();
  mountQueue(map);
  mountFleet(map);
  mountChart();
  mountPatrolPlanner(map);
  mountPatrols();
  mountZones();
  mountHistory(map);
}

const trails = new Trails();
const noteState = mountStatus();
mountTabs();

void follow({
  async prepare() {
    await identify();
    const city = await get<City>("/map");
    // A daemon that came back with another map needs a fresh page.
    if (scene.city && JSON.stringify(scene.city) !== JSON.stringify(city)) location.reload();
    if (!scene.city) mount(city);
    // The drones flew on while the page was not looking.
    trails.paths.clear();
    change({ city, trails: trails.paths });
  },
  state(state) {
    trails.extend(state);
    noteState(state);
    change({ state });
  },
});
