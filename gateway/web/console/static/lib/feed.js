// One live page of a long table. After the first search it reads only new rows and those on show.

import { get } from "./api.js";
import { state } from "./state.js";

// A replace gives an order a new ClOrdID, and a closure a new trading day. Under those filters an old row can come to
// fit, so this many IDs are examined again.
const LOOK_BACK = 20000;

export function createFeed(table, size) {
  const path = `/console/pages/${table}`;
  const canChange = table !== "messages";
  let page;

  // Every ID from `floor` to `newest` has been examined. `before` is null on the page that takes new rows.
  function restart(filters = page.filters, before = null) {
    page = { filters, before, rows: [], floor: null, newest: 0, generation: state.generation };
  }

  async function searchOn(own) {
    const found = await get(path, { ...own.filters, before: own.floor ?? own.before, limit: size - own.rows.length });
    if (own.floor === null) own.newest = found.newest;
    own.rows = [...own.rows, ...found.rows];
    own.floor = found.floor;
  }

  async function catchUp(own, isHeld) {
    const known = canChange ? own.rows.map((row) => row.id).join(",") : "";
    if (isHeld || own.before !== null) {
      // Without the filters: a row that is being read must not vanish.
      if (known) own.rows = (await get(path, { known, limit: 0 })).known;
      own.hasMore = own.before === null && (own.hasMore || (await get(path, { ...own.filters, after: own.newest, limit: 1 })).rows.length > 0);
      return;
    }
    const after = own.filters.cl_ord_id || own.filters.trading_day ? Math.max(own.newest - LOOK_BACK, 0) : own.newest;
    const found = await get(path, { ...own.filters, after, known, limit: size });
    const hasSkipped = found.floor > after + 1 || found.newest < own.newest;
    const older = (canChange ? found.known : own.rows).filter((row) => row.id <= after);
    if (hasSkipped) Object.assign(own, { rows: found.rows, floor: Math.min(found.floor, found.newest + 1) });
    else Object.assign(own, { rows: [...found.rows, ...older], floor: Math.min(own.floor, after + 1) });
    Object.assign(own, { newest: found.newest, hasMore: false });
    if (own.rows.length > size) Object.assign(own, { rows: own.rows.slice(0, size), floor: own.rows[size - 1].id });
  }

  const isSearching = (own) => own.floor === null || (own.floor > 0 && own.rows.length < size);

  // Null if the filters changed meanwhile.
  async function read(isHeld) {
    if (page.generation !== state.generation) restart(page.filters, page.before);
    const own = page;
    if (own.floor !== null) await catchUp(own, isHeld);
    if (isSearching(own)) await searchOn(own);
    if (own !== page) return null;
    return { ...own, isSearching: isSearching(own), searched: 1 - own.floor / (own.before ?? own.newest + 1) };
  }

  restart({});
  return { read, restart };
}
