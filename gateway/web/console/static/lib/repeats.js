// Makes a double click, or a repeated key, act once. The first one may have changed what the second would hit.

import { place } from "./dom.js";

// A double click's two clicks are up to some 500 ms apart.
const REPEAT_MS = 600;
const ACTS = "button, main a, tr[tabindex]";

const root = document.documentElement;
let shieldTimer;
let isKeyHeld = false;
let keyedAt = -Infinity;

// The shield is a small square under the pointer, drawn by base.css as a part of the body or of an open dialog.
export const isShield = (target) => root.classList.contains("shielded") && target.matches("body, dialog");

function raiseShield({ clientX, clientY }) {
  place(root, { "--click-x": (clientX / innerWidth) * 100, "--click-y": (clientY / innerHeight) * 100 });
  root.classList.add("shielded");
  clearTimeout(shieldTimer);
  shieldTimer = setTimeout(() => root.classList.remove("shielded"), REPEAT_MS);
}

// `detail` counts the clicks of a double click. It is 0 for a click that a key made.
function isRepeat(event) {
  if (event.detail) {
    raiseShield(event);
    return event.detail > 1;
  }
  const isSoon = event.timeStamp - keyedAt < REPEAT_MS;
  keyedAt = event.timeStamp;
  return isSoon || isKeyHeld;
}

function onClick(event) {
  if (!(event.target.closest(ACTS) || isShield(event.target)) || !isRepeat(event)) return;
  event.preventDefault();
  event.stopPropagation();
}

function onKeyDown({ key, repeat }) {
  isKeyHeld = repeat;
  if (key !== "Enter" && key !== " ") keyedAt = -Infinity;
}

export function ignoreRepeats() {
  addEventListener("click", onClick, true);
  addEventListener("keydown", onKeyDown, true);
  addEventListener("keyup", () => (isKeyHeld = false), true);
  addEventListener("input", () => (keyedAt = -Infinity), true);
}
