// Keeps the rows of a list in their places while the pointer is on it, so that a click hits what it was aimed at.

import { refresh } from "./refresh.js";
import { isShield } from "./repeats.js";

let pointed = null;

export const isPointedAt = (list) => list === pointed;

function pointAt(list) {
  const hasLeft = pointed !== null && list !== pointed;
  pointed = list;
  if (hasLeft) refresh();
}

// Only a move counts. A pointer that a closing dialog leaves above a list is not aimed at it.
export function followPointer() {
  const root = document.documentElement;
  root.addEventListener("pointermove", ({ target }) => isShield(target) || pointAt(target.closest("table, .levels")));
  root.addEventListener("pointerleave", () => pointAt(null));
}

// The fresh rows in the places of those shown. One that has left stays, marked `isGone`. A new one waits, unless it
// comes after all the others.
export function inSamePlaces(shown, fresh, key) {
  const latest = new Map(fresh.map((row) => [key(row), row]));
  const known = new Set(shown.map(key));
  const end = fresh.findLastIndex((row) => known.has(key(row))) + 1;
  const rows = [...shown.map((row) => latest.get(key(row)) ?? { ...row, isGone: true }), ...fresh.slice(end)];
  return { rows, isBehind: rows.length !== fresh.length || rows.some((row, index) => row !== fresh[index]) };
}
