// Who is at the console, and what they may do.

import { get, post, Refusal } from "./api";
import { ask, attempt } from "./dialog";
import { button, byId, el, field } from "./dom";
import type { User } from "./types";

let user: User | undefined;

/** Resolves once the daemon knows the user, asking for a token if it must. */
export async function identify(): Promise<void> {
  let found: User | undefined;
  while (!found) {
    try {
      found = await get<User>("/me");
    } catch (error) {
      if (!(error instanceof Refusal && [401, 403].includes(error.status))) throw error;
      await signIn();
    }
  }
  // Controls are enabled by role as they are made.
  if (user && (user.name !== found.name || user.role !== found.role)) location.reload();
  if (!user) showUser(found);
  user = found;
}

function signIn(): Promise<void> {
  const token = el("input", { type: "password", required: true, autocomplete: "current-password" });
  return ask({
    title: "Sign in to skypatrol",
    body: [field("Access token", token)],
    verb: "Sign in",
    compulsory: true,
    act: () => post("/session", { token: token.value.trim() }),
  });
}

function showUser({ name, role }: User): void {
  byId("user").append(`${name} (${role === "operator" ? role : "view only"})`);
  if (name === "local") return;
  const signOut = () => attempt("sign out", post("/session/end").then(() => location.reload()));
  byId("user").append(button("Sign out", signOut));
}

/** Disables a control for all but operators. The daemon checks the role again. */
export function forOperators<T extends HTMLElement & { disabled: boolean }>(control: T): T {
  if (user?.role !== "operator") Object.assign(control, { disabled: true, title: "Only an operator may do this" });
  return control;
}

export function commandButton(label: string, onclick: () => unknown, className = ""): HTMLButtonElement {
  return forOperators(button(label, onclick, className));
}
