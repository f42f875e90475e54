// Trades, with busts and corrections.

import { send } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { emptyState, h } from "../lib/dom.js";
import { countField, priceField } from "../lib/form.js";
import { badge, briefStamp, clipped, orderLink, party, stamp, voidIfBusted } from "../lib/format.js";
import { BROKERS, dayFilter, pagedListing, symbolFilter, textFilter, whoseFilter } from "../lib/listing.js";
import { state } from "../lib/state.js";
import { buttons, column, numbers, rowButton } from "../lib/table.js";

const RECENT_ROWS = 30;

const empty = () => emptyState("No fills yet", "Send an order at the best price, or use Fill beside a broker's order.");

const canChange = (trade) => trade.status !== "busted" && trade.trading_day >= state.pulse.trading_day;

const inWords = (trade) => `${trade.buy_firm} bought ${trade.quantity} ${trade.symbol} from ${trade.sell_firm} at ${trade.price}.`;

function bust(trade) {
  openDialog({
    title: `Bust trade ${trade.id}`,
    about: `${inWords(trade)} Both sides get ExecType H, and their positions follow.${trade.spread ? " The spread's other leg is busted too." : ""}`,
    actions: {
      async "Bust it"() {
        await send("POST", `/trades/${trade.id}/bust`);
        return `Trade ${trade.id} is busted.`;
      },
    },
  });
}

function correct(trade) {
  openDialog({
    title: `Correct trade ${trade.id}`,
    about: `${inWords(trade)} Both sides get ExecType G, and their positions follow.`,
    fields: [priceField({ value: trade.price }), countField("quantity", "Lots", { value: trade.quantity, required: true })],
    actions: {
      async "Correct it"(values) {
        await send("POST", `/trades/${trade.id}/correct`, values);
        return `Trade ${trade.id} is corrected.`;
      },
    },
  });
}

export const tradesView = () =>
  pagedListing({
    title: "Trades",
    table: "trades",
    filters: [whoseFilter(), symbolFilter, textFilter("account", "Account"), dayFilter],
    columns: [
      numbers("ID", "id"),
      column("Time", (trade) => stamp(trade.time)),
      column("Trading day", (trade) => [trade.trading_day, h("span.dim", ` ${trade.trading_session.toLowerCase()}`)]),
      column("Symbol", "symbol"),
      numbers("Lots", "quantity"),
      numbers("Price", "price"),
      column("Buyer", (trade) => party(trade.buy_firm, trade.buy_account)),
      numbers("Order", (trade) => orderLink(trade.buy_order_id)),
      column("Seller", (trade) => party(trade.sell_firm, trade.sell_account)),
      numbers("Order", (trade) => orderLink(trade.sell_order_id)),
      column("Kind", (trade) => (trade.spread ? `leg of ${trade.spread} at ${trade.spread_price}` : trade.kind), "rest"),
      column("Status", (trade) => badge(trade.status)),
      buttons((trade) => canChange(trade) && [!trade.spread && rowButton("Correct", correct), rowButton("Bust", bust)]),
    ],
    rowClass: voidIfBusted,
    empty,
  });

export const recentTrades = () =>
  pagedListing({
    title: "Brokers' trades",
    table: "trades",
    fixed: { whose: BROKERS },
    size: RECENT_ROWS,
    isBrief: true,
    tools: h("a", { href: "#trades" }, "All trades"),
    columns: [
      column("Time", (trade) => briefStamp(trade.time)),
      column("Symbol", "symbol"),
      numbers("Lots", "quantity"),
      numbers("Price", "price"),
      column("Buyer", (trade) => clipped(trade.buy_firm)),
      column("Seller", (trade) => clipped(trade.sell_firm)),
    ],
    rowClass: voidIfBusted,
    empty,
  });
