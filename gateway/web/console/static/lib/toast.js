// Short notes on what a button did.

import { h } from "./dom.js";

const NOTE_MS = 4000;
const ERROR_MS = 12000;
const MOST_SHOWN = 3;

export function toast(text, isError = false) {
  const toasts = document.getElementById("toasts");
  const note = h(`p.toast.${isError ? "error" : ""}`, { role: isError && "alert" }, text);
  toasts.append(note);
  if (toasts.children.length > MOST_SHOWN) toasts.firstChild.remove();
  setTimeout(() => note.remove(), isError ? ERROR_MS : NOTE_MS);
}

// `action` may return a sentence to show.
export async function attempt(action) {
  try {
    const outcome = await action();
    if (typeof outcome === "string") toast(outcome);
  } catch (error) {
    toast(error.message, true);
  }
}

// A button that takes no further click until its action has ended. The action is given the button.
export function actionButton(action, attributes, ...content) {
  async function onclick() {
    if (button.ariaBusy) return;
    button.ariaBusy = "true";
    await attempt(() => action(button));
    button.ariaBusy = null;
  }
  const button = h("button", { type: "button", ...attributes, onclick }, content);
  return button;
}
