// Orders: the whole list, and the brokers' latest for the first view.

import { send } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { emptyState, h } from "../lib/dom.js";
import { countField, priceField } from "../lib/form.js";
import { badge, briefStamp, clipped, orderLink, orderPage, party, side, stamp } from "../lib/format.js";
import { BROKERS, dayFilter, pagedListing, symbolFilter, textFilter, whoseFilter } from "../lib/listing.js";
import { howToConnect } from "../lib/state.js";
import { buttons, column, numbers, rowButton } from "../lib/table.js";

const RECENT_ROWS = 30;

const empty = () => emptyState("No orders from a broker yet", howToConnect(), "Its orders and fills appear here as they happen.");

export const priceOf = (order) => order.price ?? (order.type === "limit" ? null : order.type);

// The exchange records a reason only for what it did unasked.
const USUAL_REASONS = { cancelled: "Its firm asked for the cancel", expired: "Its session or its contract ended" };

export const reasonOf = (order) => order.reason ?? USUAL_REASONS[order.status];

const statusOf = (order) => h("span", { title: reasonOf(order) }, badge(order.status));

const onPick = (order) => (location.hash = orderPage(order.id));

async function fill(order, terms = {}) {
  const after = await send("POST", `/orders/${order.id}/fill`, terms);
  return `Order ${after.id} (${after.cl_ord_id}) has ${after.filled} of ${after.quantity} lots filled.`;
}

function fillPart(order) {
  openDialog({
    title: `Part fill order ${order.id}`,
    about: `${order.cl_ord_id} has ${order.leaves} of ${order.quantity} lots left to ${order.side}. It is filled whatever stands before it in the book.`,
    fields: [
      countField("quantity", "Lots", { value: Math.ceil(order.leaves / 2), required: true }),
      priceField({ value: order.price, required: false }),
    ],
    actions: { Fill: (terms) => fill(order, terms) },
  });
}

async function cancel(order) {
  await send("DELETE", `/orders/${order.id}`);
  return `Order ${order.id} is cancelled.`;
}

// Each is a label, a function of the order, and a tooltip.
const ACTIONS = [
  ["Fill", fill, "Fill all that is left of this order, at its price"],
  ["Part fill", fillPart, "Fill some lots of this order, at a price of your choice"],
  ["Cancel", cancel, "The exchange sends an unsolicited cancel"],
];

export const actionsOn = (order) => (order.leaves > 0 ? ACTIONS : []);

const actionButtons = buttons((order) => actionsOn(order).map((action) => rowButton(...action)));

export const ordersView = () =>
  pagedListing({
    title: "Orders",
    table: "orders",
    filters: [
      whoseFilter(),
      { name: "show", label: "Show", choices: [["", "All"], ["working", "Working"], ["rejected", "Rejected"]] },
      symbolFilter,
      textFilter("account", "Account"),
      textFilter("cl_ord_id", "ClOrdID"),
      dayFilter,
    ],
    columns: [
      numbers("ID", (order) => orderLink(order.id)),
      column("Time", (order) => stamp(order.time)),
      column("Account", (order) => party(order.firm, order.account)),
      column("ClOrdID", (order) => clipped(order.cl_ord_id)),
      column("Symbol", (order) => clipped(order.symbol)),
      column("Side", (order) => side(order.side)),
      numbers("Lots", "quantity"),
      numbers("Price", priceOf),
      column("In force", (order) => `${order.time_in_force}${order.is_block ? " block" : ""}`),
      numbers("Filled", "filled"),
      column("Status", statusOf),
      column("Reason", reasonOf, "rest"),
      actionButtons,
    ],
    onPick,
    empty,
  });

export const recentOrders = () =>
  pagedListing({
    title: "Brokers' orders",
    table: "orders",
    fixed: { whose: BROKERS },
    size: RECENT_ROWS,
    isBrief: true,
    tools: h("a", { href: "#orders" }, "All orders"),
    columns: [
      column("Time", (order) => briefStamp(order.time)),
      column("Firm", (order) => clipped(order.firm)),
      column("ClOrdID", (order) => orderLink(order.id, order.cl_ord_id), "rest"),
      column("Symbol", (order) => clipped(order.symbol)),
      column("Side", (order) => side(order.side)),
      numbers("Filled", (order) => `${order.filled}/${order.quantity}`),
      numbers("Price", priceOf),
      column("Status", statusOf),
      actionButtons,
    ],
    onPick,
    empty,
  });
