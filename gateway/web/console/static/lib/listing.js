// A panel with filters and a live table.

import { emptyState, h, panel, update } from "./dom.js";
import { createFeed } from "./feed.js";
import { field, valuesOf } from "./form.js";
import { refresh } from "./refresh.js";
import { announcements, brokerFirms, state } from "./state.js";
import { createTable } from "./table.js";
import { toast } from "./toast.js";
import { readSymbol } from "./typing.js";

const PAGE_ROWS = 100;
const TYPING_MS = 200;
export const BROKERS = "*";

export function whoseFilter() {
  const firms = () => [...brokerFirms(), state.setup.console_firm, ...state.setup.simulated_firms];
  return { name: "whose", label: "Firm", choices: () => [[BROKERS, "Brokers and console"], ["", "Everyone"], ...firms()] };
}

export const textFilter = (name, label, more = {}) => ({ name, label, type: "search", placeholder: "any", ...more });

export const symbolFilter = textFilter("symbol", "Symbol", { read: readSymbol });

export const dayFilter = { name: "trading_day", label: "Trading day", type: "date" };

// `onChange` is called when the values differ from those that it was last called for.
function createFilters(fields, onChange) {
  const element = h("form.filters", { role: "search", onsubmit: (event) => event.preventDefault() }, fields.map(field));
  const current = () => JSON.stringify(valuesOf(element));
  const usual = current();
  let applied = usual;
  let timer;

  function apply() {
    if (current() === applied) return;
    applied = current();
    onChange();
  }

  // Takes the filters of a link.
  function open(parameters) {
    if (!parameters.size) return;
    element.reset();
    for (const [name, value] of parameters) {
      const control = element.elements.namedItem(name);
      if (!control) continue;
      const before = control.value;
      control.value = value;
      if (control.value === value && control.selectedIndex !== -1) continue;
      control.value = before;
      toast(`${control.ariaLabel} has no choice “${value}”, so that filter is off.`, true);
    }
    applied = null;
    apply();
  }

  element.addEventListener("change", apply);
  element.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(apply, TYPING_MS);
  });
  return { element: fields.length > 0 && element, values: () => JSON.parse(applied), areUsual: () => applied === usual, open };
}

const pageButton = (label, onclick) => h("button.small", { disabled: true, onclick }, label);

const nothingFits = () => emptyState("Nothing fits these filters");

// A long table, a page at a time. `fixed` are filters that the user does not see.
export function pagedListing({ title, table: name, filters = [], fixed = {}, size = PAGE_ROWS, isBrief, tools, empty, ...rest }) {
  const feed = createFeed(name, size);
  const table = createTable({ label: title, onToggle: refresh, ...rest });
  const form = createFilters(filters, () => turnTo([]));
  const note = h("span.dim");
  const newest = pageButton("Newest", () => turnTo([]));
  const newer = pageButton("Newer", () => turnTo(trail.slice(0, -1)));
  const older = pageButton("Older", () => turnTo([...trail, floor]));
  // The `before` of each page on the way to this one.
  let trail, floor;

  function turnTo(befores) {
    trail = befores;
    older.disabled = true;
    table.close();
    table.element.scrollTop = 0;
    feed.restart({ ...fixed, ...form.values() }, trail.at(-1) ?? null);
    refresh();
  }

  async function read() {
    const page = await feed.read(table.isHeld());
    if (!page) return;
    const progress = `Searching… ${Math.floor(page.searched * 100)}%`;
    const whenEmpty = trail.length ? emptyState("Nothing older") : form.areUsual() ? empty() : nothingFits();
    table.show(page.rows, page.isSearching ? emptyState(progress) : whenEmpty, { subject: [page.filters, page.before], hasMore: page.hasMore });
    floor = page.floor;
    newest.disabled = newer.disabled = !trail.length;
    older.disabled = page.isSearching || !floor;
    const mode = trail.length ? `page ${trail.length + 1}` : "newest first";
    update(note, page.isSearching ? progress : `${page.rows.length} shown, ${mode}`);
    if (page.isSearching) refresh();
  }

  turnTo([]);
  announcements.addEventListener("reset", () => turnTo([]));
  const pager = !isBrief && h("div.pager", note, newest, newer, older);
  return { element: panel(title, [form.element, tools], table.element, pager), refresh: read, open: form.open };
}

// A table of the present state. `load` takes the filters and returns the rows. With `isPaged` it also takes
// an `offset` and a `limit`.
export function wholeListing({ title, filters = [], load, isPaged, tools, empty, ...rest }) {
  const table = createTable({ label: title, ...rest });
  const form = createFilters(filters, () => turnTo(0));
  const note = h("span.dim");
  const previous = pageButton("Previous", () => turnTo(offset - PAGE_ROWS));
  const next = pageButton("Next", () => turnTo(offset + PAGE_ROWS));
  const pager = h("div.pager", { hidden: true }, note, previous, next);
  let offset = 0;

  function turnTo(first) {
    offset = Math.max(first, 0);
    table.element.scrollTop = 0;
    refresh();
  }

  async function read() {
    // One row more than a page tells whether another page follows.
    const subject = { ...form.values(), ...(isPaged && { offset, limit: PAGE_ROWS + 1 }) };
    const rows = await load(subject);
    if (isPaged && subject.offset !== offset) return;
    if (offset && !rows.length) return turnTo(0);
    const page = isPaged ? rows.slice(0, PAGE_ROWS) : rows;
    table.show(page, form.areUsual() ? empty() : nothingFits(), { subject });
    [previous.disabled, next.disabled] = [!offset, page.length === rows.length];
    pager.hidden = previous.disabled && next.disabled;
    update(note, `Rows ${offset + 1} to ${offset + page.length}`);
  }

  return { element: panel(title, [form.element, tools], table.element, pager), refresh: read };
}

export const stack = (kind, ...parts) => ({
  element: h(`div.${kind}`, parts.map((part) => part.element)),
  refresh: () => Promise.all(parts.map((part) => part.refresh?.())),
});
