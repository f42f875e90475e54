// Accounts with their margin, margin calls, and the firms' monthly bills.

import { get, route, send } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { emptyState, h } from "../lib/dom.js";
import { badge, clipped, grouped, monthText, party, signed, words } from "../lib/format.js";
import { BROKERS, pagedListing, stack, textFilter, wholeListing, whoseFilter } from "../lib/listing.js";
import { brokerFirms, state } from "../lib/state.js";
import { buttons, column, numbers, rowButton } from "../lib/table.js";
import { readAmount } from "../lib/typing.js";

const CLASSES = ["individual", "institution", "proprietary", "market_maker", "omnibus", "undisclosed_omnibus"];

const amount = (title, name) => numbers(title, (row) => grouped(row[name]));

function deposit(held = {}) {
  const currencies = [...new Set(["TWD", ...state.products.map((product) => product.currency)])];
  openDialog({
    title: "Deposit",
    about: "A negative amount withdraws. An account that is new opens with the deposit.",
    fields: [
      { name: "firm", label: "Firm", choices: held.firm ? [held.firm] : [...brokerFirms(), state.setup.console_firm] },
      { name: "account", label: "Account", value: held.account, required: true },
      { name: "currency", label: "Currency", choices: currencies },
      { name: "amount", label: "Amount", inputmode: "decimal", read: readAmount, required: true, autofocus: Boolean(held.firm) },
    ],
    actions: {
      async Deposit({ firm, account, ...cash }) {
        const { equity } = await send("POST", route`/accounts/${firm}/${account}/deposits`, cash);
        return `${firm} ${account} has equity of TWD ${grouped(equity)}.`;
      },
    },
  });
}

function changeTerms(held) {
  openDialog({
    title: `Terms of ${held.firm} ${held.account}`,
    about: "The class sets the position limit. With the margin check, an order that the equity does not cover is refused.",
    fields: [
      { name: "class", label: "Class", choices: CLASSES.map((name) => [name, words(name)]), value: held.class },
      { name: "margin_check", label: "Margin check", type: "checkbox", checked: held.margin_check },
    ],
    actions: { Save: async (terms) => void (await send("PUT", route`/accounts/${held.firm}/${held.account}`, terms)) },
  });
}

const accounts = () =>
  wholeListing({
    title: "Accounts",
    filters: [whoseFilter(), textFilter("account", "Account")],
    tools: h("button", { onclick: () => deposit() }, "Deposit…"),
    load: (query) => get("/console/accounts", query),
    isPaged: true,
    key: (held) => JSON.stringify([held.firm, held.account]),
    columns: [
      column("Account", (held) => party(held.firm, held.account)),
      column("Class", (held) => words(held.class)),
      column("Margin check", (held) => (held.margin_check ? "on" : h("span.dim", "off"))),
      column("Cash", (held) => Object.entries(held.cash).map(([name, cash]) => `${name} ${grouped(cash)}`).join(" · ") || null, "rest"),
      numbers("Equity, TWD", (held) => signed(held.equity)),
      amount("Initial margin", "initial"),
      amount("Maintenance", "maintenance"),
      amount("Margin call", "margin_call"),
      buttons(() => [rowButton("Deposit", deposit), rowButton("Terms", changeTerms)]),
    ],
    empty: () => emptyState("No account has been used", "An account opens with its first order or deposit."),
  });

const marginCalls = () =>
  pagedListing({
    title: "Margin calls",
    table: "margin_calls",
    fixed: { whose: BROKERS },
    columns: [
      column("Trading day", "trading_day"),
      column("Account", (call) => party(call.firm, call.account)),
      numbers("Equity", (call) => signed(call.equity)),
      amount("Called, TWD", "amount"),
      column("Now", (call) => badge(call.status, call.status === "unpaid" ? `${grouped(call.outstanding)} unpaid` : call.status)),
    ],
    empty: () => emptyState("No margin calls", "They are made after the day session's close."),
  });

function bills() {
  let readFor, rows;
  // Bills add up every fee, so they are read again only when there is a new fee or a new day.
  async function load() {
    const { newest } = await get("/console/pages/fees", { limit: 0 });
    const occasion = [newest, state.pulse.trading_day, state.generation].join();
    if (occasion !== readFor) rows = (await get("/bills")).filter((bill) => !state.setup.simulated_firms.includes(bill.firm)).reverse();
    readFor = occasion;
    return rows;
  }
  return wholeListing({
    title: "Bills",
    load,
    key: (bill) => `${bill.month} ${bill.firm}`,
    columns: [
      column("Month", (bill) => monthText(bill.month)),
      column("Firm", (bill) => clipped(bill.firm)),
      amount("Trading", "trading"),
      amount("Clearing", "clearing"),
      amount("Delivery", "delivery"),
      amount("Total, TWD", "total"),
      column("Due", (bill) => (bill.issued ? bill.due : badge("accruing"))),
    ],
    empty: () => emptyState("No fees yet", "Each close adds the day's fees to the month's bill."),
  });
}

export const accountsView = () => stack("rows", accounts(), stack("columns", bills(), marginCalls()));
