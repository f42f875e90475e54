// Where prices come from: the simulated traders, a replay of a trade file, and a daily report.

import { jumpTo } from "../header/jumps.js";
import { get, send } from "../lib/api.js";
import { h, panel, update } from "../lib/dom.js";
import { following, form, symbolField } from "../lib/form.js";
import { badge, dayAndMinute, grouped } from "../lib/format.js";
import { refresh as refreshView } from "../lib/refresh.js";
import { announcements, state } from "../lib/state.js";
import { buttons, column, createTable, rowButton } from "../lib/table.js";
import { readSymbol } from "../lib/typing.js";
import { reworded } from "../lib/wording.js";

const MODES = {
  market_makers: "Market makers",
  off: "Off",
  fill_all: "Fill all",
  fill_parts: "Fill in parts",
  never_fill: "Never fill",
};
const MARKET = "Whole market";

const fileField = (label) => ({ name: "file", label, type: "file" });

function chosen(file) {
  if (!file) throw new Error("Choose a file first.");
  return file;
}

const remarks = ({ skipped, notes }) => [...Object.entries(skipped).map(([why, rows]) => `Skipped ${grouped(rows)}: ${why}`), ...notes].map(reworded);

export const scopeFields = () => [
  { name: "product", label: "Product", choices: () => [["", MARKET], ...state.products.map(({ product }) => product)] },
  symbolField({ label: "Or one contract", required: false }),
];

export function liquidityPanel() {
  const element = form({
    fields: [...scopeFields(), { name: "mode", label: "Mode", choices: Object.entries(MODES) }],
    actions: {
      async "Set mode"(change) {
        await send("PUT", "/liquidity", change);
        shownMode.release();
      },
    },
  });
  const shownMode = following(element.elements.mode);
  const table = createTable({
    label: "Modes",
    key: (setting) => setting.name,
    columns: [
      column("Applies to", "name"),
      column("Mode", ({ mode }) => badge(mode === "off" ? "off" : "running", MODES[mode] ?? mode), "rest"),
      buttons(({ scope }) => Boolean(scope) && rowButton("Remove", (setting) => send("PUT", "/liquidity", { ...setting.scope, mode: null }))),
    ],
  });
  async function refresh() {
    const { mode, products, symbols } = await get("/liquidity");
    const symbol = readSymbol(element.elements.symbol.value);
    const product = state.products.find((one) => symbol.startsWith(one.product))?.product ?? element.elements.product.value;
    shownMode.offer(symbols[symbol] ?? products[product] ?? mode);
    const settings = (modes, kind) => Object.entries(modes).map(([name, own]) => ({ name, mode: own, scope: { [kind]: name } }));
    table.show([{ name: MARKET, mode }, ...settings(products, "product"), ...settings(symbols, "symbol")]);
  }
  element.addEventListener("change", refreshView);
  element.classList.add("inline");
  return { element: panel("Liquidity", h("span.dim", "A setting replaces the narrower ones inside it"), element, table.element), refresh };
}

export function replayPanel() {
  const progress = h("div.replay");
  const element = form({
    fields: [fileField("TAIFEX's trade file, zipped or not"), { name: "spreads", label: "With its spreads", type: "checkbox" }],
    actions: {
      Replay: async ({ file, spreads }) => void (await send("POST", `/replays?spreads=${spreads}`, chosen(file))),
      "Go to next trade": () => jumpTo(replay.next_trade),
      Stop: async () => void (await send("DELETE", "/replays")),
    },
  });
  // Below the buttons, so that it cannot push them out of sight.
  element.append(progress);
  const [, ...whileUnderWay] = element.querySelectorAll("button");
  let replay;
  async function refresh() {
    replay = await get("/replays");
    const { state: stage, trades, replayed, remaining, next_trade } = replay;
    for (const button of whileUnderWay) button.disabled = !next_trade;
    if (stage === "none") return update(progress, h("p.about", "Its trades recur as the clock passes them."));
    update(
      progress,
      h("p", badge(stage), ` ${grouped(replayed)} of ${grouped(trades)} trades`),
      h("progress", { max: trades, value: trades - remaining, "aria-label": "Replayed" }),
      [...(next_trade ? [`Next: ${dayAndMinute(next_trade)}`] : []), ...remarks(replay)].map((line) => h("p.about", line)),
    );
  }
  return { element: panel("Replay", null, element), refresh };
}

export function importPanel() {
  const result = h("div.replay", { role: "status" });
  const element = form({
    fields: [fileField("TAIFEX's daily report"), h("p.about", "Its settlement prices become the reference prices.")],
    actions: {
      async Import({ file }) {
        update(result);
        const report = await send("POST", "/imports", chosen(file));
        update(result, h("p", `Prices imported: ${report.imported}`), remarks(report).map((line) => h("p.about", line)));
      },
    },
  });
  element.append(result);
  announcements.addEventListener("reset", () => update(result));
  return { element: panel("Import", null, element) };
}
