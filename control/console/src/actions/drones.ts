// Commands to drones.

import { post, route } from "../api";
import { ask, attempt, notify, tell } from "../dialog";
import { count } from "../format";

export const commandLabels = { hold: "Hold", resume: "Resume", return: "Return", land: "Land here", handback: "Hand back" };
export type Command = keyof typeof commandLabels;

/** Hold and resume ask nothing: one is needed at once, and the other only lets the daemon carry on. */
const warnings: Partial<Record<Command, string>> = {
  return: "It leaves its work and flies to its pad, where it stays until it is resumed.",
  land: "It comes down where it is, whatever is below: a road, a roof or people.",
  handback: "The daemon takes control and flies it on. Make sure that its pilot has finished and any failsafe has cleared.",
};

export function commandDrone(id: string, command: Command): void {
  const verb = commandLabels[command];
  const act = () => post(route`/drones/${id}/${command}`).then(() => notify(`${verb}: ordered for ${id}`));
  const warning = warnings[command];
  if (warning) void ask({ title: `${verb}: ${id}?`, body: [warning], verb, dangerous: true, act });
  else attempt(`${command} ${id}`, act());
}

async function commandFleet(command: Command): Promise<void> {
  const answer = await post<{ commanded: string[]; refused: Record<string, string> }>(`/fleet/${command}`);
  const ordered = `${commandLabels[command]}: ordered for ${count(answer.commanded.length, "drone")}`;
  const refusals = Object.entries(answer.refused).map(([id, cause]) => `${id}: ${cause}`);
  if (refusals.length > 0) tell(`${count(refusals.length, "drone")} did not take the order`, ordered, ...refusals);
  else notify(ordered);
}

export function recallAll(): void {
  const body = ["Every drone leaves its work and flies to its pad. Nothing launches until you resume the fleet."];
  void ask({ title: "Recall all drones?", body, verb: "Recall all", dangerous: true, act: () => commandFleet("return") });
}

export function resumeAll(): void {
  const body = ["Every drone that was held, recalled or grounded may fly again."];
  void ask({ title: "Resume all drones?", body, verb: "Resume all", dangerous: true, act: () => commandFleet("resume") });
}
