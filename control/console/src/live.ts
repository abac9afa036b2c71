// Follows the daemon's stream, and finds it again when it breaks or falls silent.

import { apiRoot } from "./api";
import type { Course, State } from "./types";

const retryMs = 1000;
const silenceMs = 10_000;

interface Listener {
  /** Runs before each connection; if it fails, so does the attempt. */
  prepare: () => Promise<void>;
  state: (state: State) => void;
}

export async function follow(listener: Listener): Promise<never> {
  for (;;) {
    try {
      await listener.prepare();
      await readUntilBroken(listener);
    } catch (error) {
      // The stale-data banner tells the operator.
      console.warn("no connection to the daemon:", error);
    }
    await new Promise((resolve) => setTimeout(resolve, retryMs));
  }
}

function readUntilBroken(listener: Listener): Promise<void> {
  return new Promise((resolve) => {
    const source = new EventSource(`${apiRoot}/live`);
    const end = () => {
      clearTimeout(watchdog);
      source.close();
      resolve();
    };
    let watchdog = setTimeout(end, silenceMs);
    let courses = new Map<string, Course | undefined>();
    source.onerror = end;
    source.addEventListener("state", (message: MessageEvent<string>) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(end, silenceMs);
      const state = JSON.parse(message.data) as State;
      // The stream repeats a sortie's course only when it has changed.
      for (const sortie of state.sorties) sortie.plan ??= courses.get(sortie.id);
      courses = new Map(state.sorties.map((sortie) => [sortie.id, sortie.plan]));
      listener.state(state);
    });
  });
}
