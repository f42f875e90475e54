// Forms. The exchange checks the values, and its refusal is shown where the user typed.

import { h, setChoices } from "./dom.js";
import { announcements } from "./state.js";
import { readCount, readPrice, readSymbol } from "./typing.js";
import { withLabels } from "./wording.js";

const OUTCOME_MS = 10000;

// A field has a name, a label, and either `choices` or an input's attributes. `choices` may be a function, for those
// that change. `read` is one of the readers in typing.js.
export function field({ label, choices, read, ...attributes }) {
  const control = h(choices ? "select" : "input", { autocomplete: "off", spellcheck: "false", "aria-label": label, ...attributes });
  control.read = read;
  if (choices) {
    if (typeof choices === "function") control.choices = choices;
    setChoices(control, control.choices?.() ?? choices);
    if (attributes.value !== undefined) control.value = attributes.value;
  }
  return attributes.type === "checkbox" ? h("label.check", control, label) : h("label.field", h("span", label), control);
}

// A select whose choice is no longer on offer falls back to its first one, and its form is told.
export function renewChoices() {
  for (const select of document.querySelectorAll("select")) {
    const chosen = select.value;
    if (select.choices) setChoices(select, select.choices());
    if (select.value !== chosen) select.dispatchEvent(new Event("change", { bubbles: true }));
  }
}

// A control that shows what the exchange has, until the user edits it.
export function following(control) {
  let isEdited = false;
  const release = () => (isEdited = false);
  control.addEventListener("input", () => (isEdited = true));
  announcements.addEventListener("reset", release);
  return {
    release,
    offer: (value) => isEdited || (control.value = value),
    set: (value) => ([control.value, isEdited] = [value, true]),
  };
}

// Fields that are empty or disabled are left out. It throws for one that cannot be read.
export function valuesOf(form) {
  const values = {};
  for (const control of form.querySelectorAll("input:enabled, select:enabled")) {
    const text = control.type === "password" ? control.value : control.value.trim();
    if (control.required && !text) throw new Error(`${control.ariaLabel} needs a value.`);
    if (control.type === "checkbox") values[control.name] = control.checked;
    else if (control.type === "file") values[control.name] = control.files[0];
    else if (control.type === "radio" && !control.checked) continue;
    else if (text) values[control.name] = control.read?.(text, control.ariaLabel) ?? text;
  }
  return values;
}

// `actions` maps a button's label to a function, which may return a sentence. Enter takes the first. The fields are
// read only for a function that takes their values. `onDone` takes the sentence, in place of the form's own line.
export function form({ fields, actions, extra, onDone }) {
  const outcome = h("p.outcome", { role: "status" });
  const buttons = Object.keys(actions).map((label, index) => h(`button.${index ? "" : "primary"}`, { value: label }, label));
  const element = h(
    "form",
    { novalidate: true },
    h("div.fields", fields.map((one) => (one instanceof Node ? one : field(one)))),
    h("div.buttons", buttons, extra),
    outcome,
  );
  let timer;

  function say(text = "", isError = false) {
    clearTimeout(timer);
    // An emptied line keeps its room, so that the buttons below it do not move.
    outcome.style.minHeight = text ? "" : `${outcome.offsetHeight}px`;
    outcome.textContent = text;
    outcome.classList.toggle("error", isError);
    // In a short panel it would be below the edge.
    if (text) outcome.scrollIntoView({ block: "nearest" });
    // A result is true of one moment. A refusal stays to be read.
    if (text && !isError) timer = setTimeout(say, OUTCOME_MS);
  }

  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    say();
    try {
      const action = actions[(event.submitter ?? buttons[0]).value];
      (onDone ?? say)(await action(action.length ? valuesOf(element) : undefined));
    } catch (error) {
      say(withLabels(error.message, new Map([...element.elements].map((control) => [control.name, control.ariaLabel]))), true);
    }
    element.ariaBusy = null;
  });
  if (!onDone) for (const type of ["action", "reset"]) announcements.addEventListener(type, () => say());
  return element;
}

export const symbolField = (more = {}) => ({ name: "symbol", label: "Symbol", list: "symbols", read: readSymbol, required: true, ...more });

export const priceField = (more = {}) => ({ name: "price", label: "Price", inputmode: "decimal", read: readPrice, required: true, ...more });

export const countField = (name, label, more = {}) => ({ name, label, inputmode: "numeric", read: readCount, ...more });
