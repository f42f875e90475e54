// The first view: contracts, one contract's chart and book, the ticket, and what the brokers have done.

import { get } from "../lib/api.js";
import { emptyState, facts, h, update } from "../lib/dom.js";
import { badge, grouped, monthText } from "../lib/format.js";
import { refresh } from "../lib/refresh.js";
import { productName } from "../lib/state.js";
import { recentOrders } from "../views/orders.js";
import { recentTrades } from "../views/trades.js";
import { createBook } from "./book.js";
import { createChart } from "./chart.js";
import { createTicket } from "./ticket.js";
import { createWatchlist } from "./watchlist.js";

const NOT_FOUND = 404;

export function marketView() {
  const heading = h("div.contract-name");
  const figures = h("div.figures");
  const watchlist = createWatchlist(choose);
  const chart = createChart();
  const ticket = createTicket();
  const book = createBook(ticket.load);
  const trades = recentTrades();
  const orders = recentOrders();
  let symbol = null;

  function choose(chosen) {
    symbol = chosen;
    refresh();
  }

  async function readContract() {
    symbol = await watchlist.refresh(() => symbol);
    const asked = symbol;
    if (!asked) return update(figures, emptyState("No contract is listed"));
    let contract;
    try {
      contract = await get("/console/book", { symbol: asked });
    } catch (error) {
      if (error.status !== NOT_FOUND) throw error;
      return choose(null);
    }
    if (asked !== symbol) return;
    describe(contract);
    book.show(contract);
    ticket.show(contract);
    await chart.show(contract);
  }

  function describe(contract) {
    const [product, month] = [productName(contract), monthText(contract.month)];
    // A name may be cut short, so what tells it from the others comes first.
    const option = contract.strike && `${month} ${contract.strike} ${contract.put_call}`;
    const name = `${contract.legs ? `Buys ${contract.legs[1]}, sells ${contract.legs[0]}` : (option ?? month)}, ${product}`;
    // Settlement restarts the volume, while the prices stay until the next session.
    const isSettled = contract.last && !contract.volume;
    update(heading, h("h2", contract.symbol), badge(contract.phase), h("span.dim.clipped", { title: name }, name));
    update(
      figures,
      facts([
        ["Last", contract.last],
        ["High", contract.high],
        ["Low", contract.low],
        ["Volume", isSettled ? null : grouped(contract.volume)],
        ["Open int.", contract.legs ? null : grouped(contract.open_interest)],
        ["Last day", contract.last_trading_day],
      ]),
    );
  }

  const centre = h("section.panel", { "aria-label": "Contract" }, h("div.panel-head", heading, chart.range), figures, chart.element);
  return {
    element: h(
      "div.market",
      h("div.desk", watchlist.element, centre, book.element, ticket.element),
      h("div.blotters", orders.element, trades.element),
    ),
    open: watchlist.revealChosen,
    refresh: () => Promise.all([readContract(), orders.refresh(), trades.refresh()]),
  };
}
