// What the closes produced: each account's gains, and the prices behind them.

import { get } from "../lib/api.js";
import { emptyState, h } from "../lib/dom.js";
import { badge, grouped, party, signed, words } from "../lib/format.js";
import { dayFilter, pagedListing, stack, symbolFilter, textFilter, whoseFilter } from "../lib/listing.js";
import { column, numbers } from "../lib/table.js";

const empty = () => emptyState("Nothing is settled yet", "Settlement runs when the day session closes. Next close takes the clock there.");

const METHODS = {
  operator: "the operator",
  last_minute: "the last minute's trades",
  midpoint: "the closing bid and ask",
  one_side: "the only side quoted",
  spread: "the nearest month's move",
  last_trade: "the last trade",
  fixing: "the fixing",
  previous: "the previous price",
  chosen: "the simulator",
};

const method = (row) => [METHODS[row.method] ?? words(row.method), row.is_final ? [" ", badge("running", "final")] : null];

function delivery({ delivered, exercised, assigned }) {
  const parts = Object.entries({ delivered, exercised, assigned }).filter(([, lots]) => lots);
  return parts.map(([name, lots]) => `${lots} ${name}`).join(", ") || null;
}

async function workings({ id, currency }) {
  const lines = await get(`/console/settlements/${id}/workings`);
  const line = ({ step, lots, price, formula, amount }) =>
    h("li", h("span", `${step} ${grouped(lots)} at ${price}`), h("span.dim", formula.replaceAll("*", "×")), h("span", signed(amount), ` ${currency}`));
  return lines.length ? h("ol.workings", { "aria-label": "Workings" }, lines.map(line)) : h("p.dim", "An option that is only held moves no money.");
}

export const settlementsView = () =>
  stack(
    "rows",
    pagedListing({
      title: "Settlements",
      table: "settlements",
      filters: [whoseFilter(), symbolFilter, textFilter("account", "Account"), dayFilter],
      columns: [
        column("Trading day", "trading_day"),
        column("Account", (row) => party(row.firm, row.account)),
        column("Symbol", "symbol"),
        numbers("Prior", "prior_price"),
        numbers("Price", "price"),
        numbers("Start", "start_of_day"),
        numbers("Bought", "bought"),
        numbers("Sold", "sold"),
        numbers("End", "end_of_day"),
        column("At expiry", delivery),
        numbers("Mark to market", (row) => signed(row.mark_to_market)),
        numbers("Premium", (row) => signed(row.premium)),
        numbers("Cash", (row) => signed(row.cash)),
        column("Currency", (row) => h("span.dim", row.currency)),
      ],
      detail: workings,
      empty,
    }),
    pagedListing({
      title: "Settlement prices",
      table: "settlement_prices",
      // Hundreds of idle option series settle each day, and would bury the futures.
      filters: [
        { name: "show", label: "Show", choices: [["active", "Traded or held"], ["", "Every contract"]] },
        symbolFilter,
        dayFilter,
      ],
      columns: [
        column("Trading day", "trading_day"),
        column("Symbol", "symbol"),
        numbers("Price", "price"),
        column("Set by", method),
        numbers("Volume", (row) => grouped(row.volume)),
        numbers("Open interest", (row) => grouped(row.open_interest)),
      ],
      empty: () => emptyState("No traded contract is settled yet", "Show every contract to see the others."),
    }),
  );
