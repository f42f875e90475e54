// A table that is updated in place, so that focus, scrolling and an opened row survive a refresh.

import { h, update } from "./dom.js";
import { dateOf } from "./format.js";
import { state } from "./state.js";
import { inSamePlaces, isPointedAt } from "./steady.js";
import { actionButton, attempt } from "./toast.js";

// The widths in pixels to which users' long texts are cut in turn, until the table fits.
const CLIP_WIDTHS = [200, 150, 110, 80, 56];

export const column = (title, cell, kind = "") => ({ title, cell: typeof cell === "string" ? (row) => row[cell] : cell, kind });

export const numbers = (title, cell) => column(title, cell, "number");

// The button acts on its row as it is at the click, not as it was when the button was made.
export const rowButton = (label, action, title) => actionButton((button) => action(button.closest("tr").row), { class: "small", title }, label);

export const buttons = (cell) => column("", cell, "actions");

// `detail` makes the content of an opened row, and may be async. `onPick` is for tables whose rows are choices.
export function createTable({ label, columns, key = (row) => row.id, detail, onPick, onToggle, rowClass }) {
  const body = h("tbody");
  const notice = h("div.notice");
  const head = h("tr", columns.map(({ title, kind }) => h(`th.${kind}`, { scope: "col" }, title)));
  const table = h("table", { "aria-label": label }, h("thead", head), body);
  const behind = h("div.behind", { role: "status" });
  const element = h("div.scroller", behind, table, notice);
  const lines = new Map();
  const takesClicks = Boolean(detail || onPick || columns.some(({ kind }) => kind === "actions"));
  let opened = null;
  let shown = { rows: [] };

  const isHeld = () => opened !== null || (takesClicks && isPointedAt(table));

  function close() {
    opened?.line.setAttribute("aria-expanded", "false");
    opened?.below.remove();
    opened = null;
  }

  function toggle(line) {
    const wasOpen = opened?.line === line;
    close();
    if (!wasOpen) {
      opened = { line, below: h("tr.detail", h("td", { colspan: columns.length })) };
      line.setAttribute("aria-expanded", "true");
      line.after(opened.below);
      fillDetail();
    }
    onToggle?.();
  }

  function fillDetail() {
    const { line, below } = opened;
    attempt(async () => update(below.firstChild, await detail(line.row)));
  }

  function newLine() {
    const line = h("tr");
    if (!detail && !onPick) return line;
    line.tabIndex = -1;
    line.addEventListener("click", (event) => {
      // A drag that selects text ends in a click too.
      if (event.target.closest("button, a, input") || (event.detail && !getSelection().isCollapsed)) return;
      if (onPick) onPick(line.row);
      else toggle(line);
    });
    line.addEventListener("keydown", (event) => event.target === line && onKey(event, line));
    return line;
  }

  function onKey(event, line) {
    const all = [...body.querySelectorAll(":scope > tr[tabindex]")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) all[all.indexOf(line) + step]?.focus();
    else if (event.key === "Enter" || event.key === " ") line.click();
    else return;
    event.preventDefault();
  }

  function draw(line, row) {
    // Some cells depend on the day as well as on their row.
    const signature = JSON.stringify([row, dateOf(state.pulse.time), state.pulse.trading_day]);
    if (line.signature === signature) return;
    Object.assign(line, { row, signature, className: rowClass?.(row) ?? "", inert: Boolean(row.isGone) });
    update(line, columns.map(({ cell, kind }) => cellOf(kind, row.isGone && kind === "actions" ? "" : cell(row))));
    if (opened?.line === line) fillDetail();
  }

  function fit() {
    for (const width of CLIP_WIDTHS) {
      element.style.setProperty("--clip", `${width}px`);
      if (element.scrollWidth <= element.clientWidth) return;
    }
  }

  // `subject` names what the rows are of, such as the filters. Rows keep their places only while it stays the same.
  // `hasMore` says that the caller is holding new rows back itself.
  function show(fresh, whenEmpty, { subject, hasMore } = {}) {
    const about = JSON.stringify([subject, state.pulse.market]);
    const { rows, isBehind } = isHeld() && about === shown.about ? inSamePlaces(shown.rows, fresh, key) : { rows: fresh };
    shown = { rows, about };
    update(behind, (isBehind || hasMore) && h("span.badge.warn", `Rows wait while ${opened ? "one is open" : "the pointer is here"}`));
    const keys = new Set(rows.map(key));
    for (const [gone, line] of lines) {
      if (keys.has(gone)) continue;
      if (opened?.line === line) close();
      line.remove();
      lines.delete(gone);
    }
    let next = body.firstChild;
    rows.forEach((row, index) => {
      if (!lines.has(key(row))) lines.set(key(row), newLine());
      const line = lines.get(key(row));
      draw(line, row);
      // One stop for Tab; the arrow keys reach the other rows.
      if (detail || onPick) line.tabIndex = index ? -1 : 0;
      for (const node of opened?.line === line ? [line, opened.below] : [line]) {
        if (node === next) next = next.nextSibling;
        else body.insertBefore(node, next);
      }
    });
    update(notice, rows.length ? null : whenEmpty);
    fit();
  }

  new ResizeObserver(() => requestAnimationFrame(fit)).observe(element);
  return { element, show, close, isHeld };
}

function cellOf(kind, content) {
  const cell = h(`td.${kind}`, content ?? h("span.dim", "–"));
  // This column's text may be cut short.
  if (kind === "rest" && content) cell.title = cell.textContent;
  return cell;
}
