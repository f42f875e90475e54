// The operator's hand on the market: halts, limits, fixings, prices, closures and files.

import { get, route, send } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { h, panel, setChoices, update } from "../lib/dom.js";
import { form, priceField, symbolField } from "../lib/form.js";
import { badge, dateOf, dayAndMinute, listed, monthText, timeOf, weekday } from "../lib/format.js";
import { stack, wholeListing } from "../lib/listing.js";
import { productOf, state } from "../lib/state.js";
import { buttons, column, createTable, rowButton } from "../lib/table.js";
import { actionButton } from "../lib/toast.js";
import { readAmount, readPercent } from "../lib/typing.js";
import { importPanel, liquidityPanel, replayPanel, scopeFields } from "./simulation.js";

const setHalt = (isHalted, scope) => send(isHalted ? "POST" : "DELETE", "/halts", scope);

const switchHalt = ({ product, halted }) => setHalt(!halted, { product });

function askForPreOpen() {
  openDialog({
    title: "Resume through a pre-open",
    about: "Orders are collected until an auction reopens trading. Its last two minutes take no cancels. The time is simulated time.",
    fields: [
      ...scopeFields(),
      { name: "minutes", label: "Minutes until the auction", inputmode: "decimal", read: readAmount, value: 10, required: true },
    ],
    actions: {
      async Resume({ minutes, ...scope }) {
        const { resumptions } = await setHalt(false, { ...scope, pre_open: Math.round(minutes * 60) });
        if (Number(minutes) && !resumptions) throw new Error("No auction is planned: nothing there was halted, or the session is yet to open.");
      },
    },
  });
}

function stages({ stage, limit_percents }) {
  if (limit_percents.length === 1) return `${limit_percents[0]}%`;
  return limit_percents.map((percent, index) => {
    const button = rowButton(`${percent}%`, ({ product }) => send("PUT", route`/products/${product}/stage`, { stage: index + 1 }));
    button.ariaPressed = String(stage === index + 1);
    return button;
  });
}

function changeBand({ product, band_percent }) {
  const set = async (percent) => void (await send("PUT", route`/products/${product}/band`, { percent }));
  openDialog({
    title: `Price band of ${product}`,
    about: "An arriving order loses the lots that would trade further than this from the last price. TAIFEX's own width is not known; 2 is a guess.",
    fields: [{ name: "percent", label: "Percent of the reference price", inputmode: "decimal", read: readPercent, value: band_percent ?? 2, required: true }],
    actions: { Set: ({ percent }) => set(percent), Suspend: () => set(null) },
  });
}

const auction = ({ symbol, auction_at }) => badge("pre_open", `${symbol ?? ""} auction at ${timeOf(auction_at)}`.trim());

async function loadProducts() {
  const [all, { resumptions = [] }] = await Promise.all([get("/products"), get("/halts")]);
  state.products = all;
  return all.map((one) => ({ ...one, resumptions: resumptions.filter(({ product }) => product === one.product) }));
}

function notes({ resumptions, widens_at, fixings, delisting }) {
  return [
    resumptions.map(auction),
    widens_at && badge("no_cancel", `widens ${dayAndMinute(widens_at)}`),
    delisting && badge("halted", `${delisting.kind} ${delisting.date}`),
    fixings.map(({ month, source, price }) => badge("new", `fixing ${monthText(month)} ${source} ${price}`)),
  ];
}

const products = () =>
  wholeListing({
    title: "Products",
    load: loadProducts,
    tools: h(
      "div.buttons",
      actionButton(() => setHalt(true, {}), {}, "Halt the market"),
      actionButton(() => setHalt(false, {}), {}, "Resume all"),
      h("button", { onclick: askForPreOpen }, "Reopen by auction…"),
    ),
    key: (product) => product.product,
    columns: [
      column("Product", (product) => [h("b", product.product), h("span.dim", ` ${product.name}`), h("small.dim.chinese", { lang: "zh-Hant-TW" }, product.chinese_name)]),
      column("Price limit", stages),
      column("Band", (product) => (product.underlying ? null : rowButton(product.band_percent ? `${product.band_percent}%` : "Off", changeBand, "Set or suspend the price band"))),
      column("State", (product) => [product.halted && badge("halted"), notes(product)], "rest.wrap"),
      buttons((product) => rowButton(product.halted ? "Resume" : "Halt", switchHalt)),
    ],
    empty: () => null,
  });

function haltPanel() {
  const halted = h("p.about");
  const change = (isHalted) => async ({ symbol }) => void (await setHalt(isHalted, { symbol }));
  const element = form({ fields: [symbolField(), halted], actions: { Halt: change(true), Resume: change(false) } });
  async function refresh() {
    const { symbols } = await get("/halts");
    update(halted, symbols.length ? symbols.map((symbol) => badge("halted", `${symbol} is halted.`)) : "No contract is halted by itself.");
  }
  return { element: panel("Halt one contract", null, element), refresh };
}

function fixingPanel() {
  const futures = () => state.products.filter((product) => !product.underlying).map((product) => product.product);
  const element = form({
    fields: [
      { name: "product", label: "Product", choices: futures },
      priceField(),
      { name: "month", label: "Month", choices: [] },
      { name: "source", label: "Source", choices: [] },
    ],
    actions: {
      async "Set fixing"(fixing) {
        await send("POST", "/fixings", fixing);
        return `${fixing.product} has a fixing of ${fixing.price} from ${fixing.source}.`;
      },
    },
  });
  function refresh() {
    const { product, month, source } = element.elements;
    const chosen = productOf(product.value);
    setChoices(month, [["", "Next to deliver"], ...(chosen?.months ?? []).map((one) => [one, monthText(one)])]);
    setChoices(source, chosen?.fixing_sources ?? []);
  }
  element.addEventListener("change", refresh);
  refresh();
  return { element: panel("Fixing", null, element), refresh };
}

function pricesPanel() {
  const put = (name, describe) => async ({ symbol, price }) => describe(await send("PUT", route`/instruments/${symbol}/${name}`, { price }));
  const element = form({
    fields: [symbolField(), priceField(), h("p.about", "The reference price sets the limits. The settlement price is for today's close.")],
    actions: {
      "Set reference": put("reference", (one) => `${one.symbol} now has limits of ${one.lower_limit} to ${one.upper_limit}.`),
      "Set settlement": put("settlement", (one) => `${one.symbol} will settle at ${one.operator_settlement}.`),
    },
  });
  return { element: panel("Prices", null, element) };
}

async function showClosedDays() {
  const days = createTable({
    label: "Closed days",
    key: (day) => day.date,
    rowClass: (day) => (day.date < dateOf(state.pulse.time) ? "dim" : "coming"),
    columns: [column("Date", ({ date }) => `${date} ${weekday(date)}`), column("Cause", "cause", "rest")],
  });
  days.show(await get("/console/closed-days"));
  openDialog({ title: "Closed days", about: "Ordinary weekends are left out.", content: days.element });
  days.element.querySelector(".coming")?.scrollIntoView({ block: "center" });
}

function closurePanel() {
  const closed = h("p.about");
  const close = async (date) => void (await send("POST", "/closures", { date }));
  function confirmOrClose({ date }) {
    if (date !== dateOf(state.pulse.time) && date !== state.pulse.trading_day) return close(date);
    openDialog({
      title: `Close ${date}, the current day?`,
      about: "Its day session ends at once or does not open, and is not settled. Its trades pass to the next business day. Only a reset undoes it.",
      actions: { "Close the market": () => close(date) },
    });
  }
  const element = form({
    fields: [{ name: "date", label: "Date", type: "date", required: true }, closed],
    actions: { "Close the day": confirmOrClose },
    extra: actionButton(showClosedDays, {}, "Closed days…"),
  });
  async function refresh() {
    const dates = (await get("/console/closed-days")).filter(({ cause }) => cause === "operator").map(({ date }) => date);
    update(closed, dates.length ? `Closed until a reset: ${listed(dates)}.` : "As for a typhoon. Only a reset undoes it.");
  }
  return { element: panel("Closure", null, element), refresh };
}

export function controlsView() {
  const cards = stack("cards", haltPanel(), fixingPanel(), pricesPanel(), closurePanel(), replayPanel(), importPanel());
  return stack("controls", stack("rows", products(), liquidityPanel()), cards);
}
