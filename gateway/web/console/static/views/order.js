// One order's page: its terms, the ClOrdIDs that it has had, its fills, and its FIX messages on a timeline.

import { get } from "../lib/api.js";
import { emptyState, facts, h, panel, update } from "../lib/dom.js";
import { badge, clipped, preciseStamp, side, voidIfBusted } from "../lib/format.js";
import { column, createTable, numbers } from "../lib/table.js";
import { actionButton } from "../lib/toast.js";
import { messageTable, messagesLink } from "./messages.js";
import { actionsOn, priceOf, reasonOf } from "./orders.js";

const NO_SUCH_ORDER = [404, 422];

export function orderView() {
  const [heading, terms, tools] = [h("div.contract-name"), h("div.order-terms"), h("div.buttons")];
  const timeline = createTable({ label: "Timeline", ...messageTable });
  const note = h("span.dim");
  const fills = createTable({
    label: "Fills",
    rowClass: voidIfBusted,
    columns: [
      column("Time", (trade) => preciseStamp(trade.time)),
      numbers("Trade", "id"),
      column("Symbol", "symbol"),
      numbers("Lots", "quantity"),
      numbers("Price", "price"),
      column("Buyer", (trade) => clipped(trade.buy_firm)),
      column("Seller", (trade) => clipped(trade.sell_firm)),
      column("Status", (trade) => badge(trade.status)),
    ],
  });
  let id, order;

  function show(history) {
    order = history.order;
    update(heading, h("h2", `Order ${order.id}`), badge(order.status));
    const button = ([label, action, title]) => actionButton(() => action(order), { title }, label);
    update(tools, actionsOn(order).map(button));
    update(terms, describe(history));
    fills.show(history.trades, emptyState("No fills"));
    timeline.show(history.messages, emptyState("No FIX messages", "This order did not come over FIX."));
    update(note, history.left_out ? messagesLink(`The ${history.left_out} earliest messages are left out`, { search: `OrderID=${order.id}` }) : "Oldest first");
  }

  function clear(title, advice) {
    update(heading, h("h2", title));
    update(tools);
    update(terms, advice && h("p.dim", advice));
    update(note);
    for (const table of [fills, timeline]) table.show([]);
  }

  async function refresh() {
    const asked = id;
    try {
      const history = await get(`/console/orders/${encodeURIComponent(asked)}`);
      if (asked === id) show(history);
    } catch (error) {
      if (!NO_SUCH_ORDER.includes(error.status)) throw error;
      if (asked !== id) return;
      clear("No such order", `This market has no order ${asked}. A reset removes all orders.`);
    }
  }

  function open(parameters) {
    id = parameters.get("id");
    clear("Order");
  }

  const summary = h("section.panel", { "aria-label": "Order" }, h("div.panel-head", heading, tools), terms);
  return {
    element: h("div.rows.order", h("div.columns", summary, panel("Fills", null, fills.element)), panel("Timeline", note, timeline.element)),
    open,
    refresh,
  };
}

function describe({ order, cl_ord_ids: clOrdIds, is_mass_cancelled }) {
  const reason = is_mass_cancelled ? messagesLink("Its firm sent a mass cancel", { search: "OrderMassCancelRequest" }) : reasonOf(order);
  return [
    reason && facts([["Reason", reason]]),
    facts([
      ["Order", [side(order.side), ` ${order.quantity} ${order.symbol} at ${priceOf(order) ?? "–"}`]],
      ["Filled", order.filled > 0 ? `${order.filled} at ${order.average_price}` : 0],
      ["Working", order.leaves],
      ["Type", `${order.type}, ${order.time_in_force}${order.is_block ? ", block" : ""}`],
      ["Account", `${order.firm} ${order.account}`],
      ["FIX session", order.session || "none"],
    ]),
    facts([
      ["Trading day", `${order.trading_day} ${order.trading_session.toLowerCase()}`],
      [clOrdIds.length > 1 ? "ClOrdIDs, first to last" : "ClOrdID", clOrdIds.join(" → ")],
    ]),
  ];
}
