// Negotiated blocks, where the console can play either firm.

import { send } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { emptyState, h } from "../lib/dom.js";
import { countField, priceField, symbolField } from "../lib/form.js";
import { badge, clipped, party, stamp, voidIfBusted } from "../lib/format.js";
import { pagedListing, symbolFilter, whoseFilter } from "../lib/listing.js";
import { brokerFirms, state } from "../lib/state.js";
import { buttons, column, numbers, rowButton } from "../lib/table.js";

const answer = (accept) => async (block) => {
  const { status } = await send("POST", `/blocks/${block.id}/answer`, { accept });
  return `Block ${block.id} is ${status}.`;
};

function propose() {
  openDialog({
    title: "Propose a block",
    about: `${state.setup.console_firm} reports it, and the other firm gets a TradeCaptureReport to accept or decline.`,
    fields: [
      symbolField(),
      { name: "side", label: "The console", choices: [["buy", "Buys"], ["sell", "Sells"]] },
      countField("quantity", "Lots", { value: state.products[0].block_minimum, required: true }),
      priceField(),
      { name: "other_firm", label: "Other firm", choices: brokerFirms() },
      { name: "other_account", label: "Its account", value: state.setup.console_account, required: true },
    ],
    actions: { Propose: async (values) => `Block ${(await send("POST", "/blocks", values)).id} is proposed.` },
  });
}

export const blocksView = () =>
  pagedListing({
    title: "Negotiated blocks",
    table: "blocks",
    filters: [whoseFilter(), symbolFilter],
    tools: h("button", { onclick: propose }, "Propose a block…"),
    columns: [
      numbers("ID", "id"),
      column("Time", (block) => stamp(block.time)),
      column("TradeReportID", (block) => block.trade_report_id, "rest"),
      column("From", (block) => clipped(block.firm)),
      column("Symbol", "symbol"),
      numbers("Lots", "quantity"),
      numbers("Price", "price"),
      column("Buyer", (block) => party(block.buy_firm, block.buy_account)),
      column("Seller", (block) => party(block.sell_firm, block.sell_account)),
      column("Lapses", (block) => (block.status === "pending" ? stamp(block.lapses_at) : null)),
      column("Status", (block) => badge(block.status)),
      buttons((block) => block.status === "pending" && [rowButton("Accept", answer(true)), rowButton("Decline", answer(false))]),
    ],
    rowClass: voidIfBusted,
    empty: () => emptyState("No negotiated blocks", "Report one with a TradeCaptureReport (35=AE), or propose one to a broker from here."),
  });
