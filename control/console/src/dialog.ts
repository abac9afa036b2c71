// Questions and notices.

import { causeOf } from "./api";
import { button, byId, el, setText } from "./dom";

interface Question {
  title: string;
  body: (Node | string)[];
  verb: string;
  /** A dangerous question opens with the focus on Cancel, so that a stray Enter does nothing. */
  dangerous?: boolean;
  compulsory?: boolean;
  /** If it fails, the dialog stays open with the cause and with what was typed. */
  act: () => Promise<unknown>;
}

/** Resolves when the dialog has closed. */
export function ask(question: Question): Promise<void> {
  const failure = el("p", { className: "major", role: "alert" });
  const cancel = button("Cancel", () => dialog.close());
  const submit = el("button", { className: question.dangerous ? "danger" : "primary" }, question.verb);
  const body = question.body.map((part) => (typeof part === "string" ? el("p", {}, part) : part));
  const form = el("form", {}, el("h2", {}, question.title), ...body, failure, el("div", { className: "actions" }, cancel, submit));
  const dialog = el("dialog", { ariaLabel: question.title }, form);
  cancel.autofocus = question.dangerous ?? false;
  cancel.hidden = question.compulsory ?? false;
  form.onsubmit = (event) => {
    event.preventDefault();
    submit.disabled = true;
    question.act().then(
      () => dialog.close(),
      (error: unknown) => {
        setText(failure, `Failed: ${causeOf(error)}`);
        submit.disabled = false;
      },
    );
  };
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve();
    };
  });
}

const noticeMs = 5000;
let noticeTimer: number | undefined;

export function notify(text: string): void {
  setText(byId("notice"), text);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => setText(byId("notice"), ""), noticeMs);
}

/** Shows what must not be missed until it is dismissed. */
export function tell(title: string, ...body: string[]): void {
  void ask({ title, body, verb: "OK", compulsory: true, act: () => Promise.resolve() });
}

/** Runs an action that needs no confirmation. */
export function attempt(what: string, action: Promise<unknown>): void {
  action.catch((error: unknown) => tell(`Could not ${what}`, causeOf(error)));
}
