// What the price chart shows: a contract's trades, and its best prices since this page first saw it.

import { get } from "../lib/api.js";
import { h, setChoices } from "../lib/dom.js";
import { DAY, HOUR, MINUTE } from "../lib/format.js";
import { refreshIn } from "../lib/refresh.js";
import { announcements, state } from "../lib/state.js";
import { drawChart } from "./plot.js";

const RANGES = [[DAY, "24 hours"], [HOUR, "1 hour"], [10 * MINUTE, "10 min"], [Infinity, "All"]];
const MOST_QUOTES = 2000;
const LEAST_READ_GAP_MS = 1000;
// A correction may change none of the figures that prompt a new reading.
const MOST_READ_GAP_MS = 10000;

export function createChart() {
  const element = h("div.chart");
  const range = h("select", { "aria-label": "Chart range", onchange: draw });
  let contract, readFor, readAt;
  let [trades, quotes] = [[], []];

  function draw() {
    if (!contract || !element.clientWidth) return;
    const now = Math.max(Date.parse(state.pulse.time), trades.at(-1)?.time ?? 0);
    drawChart(element, { contract, trades, quotes, now, span: Number(range.value) });
  }

  function noteQuote(book) {
    const [bid, ask] = [book.bid ?? book.implied_bid, book.ask ?? book.implied_ask];
    const time = Date.parse(state.pulse.time);
    if (quotes.at(-1)?.time === time) quotes.pop();
    if (quotes.at(-1)?.bid !== bid || quotes.at(-1)?.ask !== ask) quotes = [...quotes.slice(-MOST_QUOTES), { time, bid, ask }];
  }

  async function show(latest) {
    if (latest.symbol !== contract?.symbol) [trades, quotes, readAt] = [[], [], -Infinity];
    contract = latest;
    noteQuote(latest);
    const occasion = [latest.volume, latest.last, latest.high, latest.low, state.actions, state.generation].join();
    const wait = (occasion === readFor ? MOST_READ_GAP_MS : LEAST_READ_GAP_MS) - (performance.now() - readAt);
    if (wait <= 0) {
      const points = await get("/console/chart", { symbol: latest.symbol });
      trades = points.map(([time, price, lots]) => ({ time: Date.parse(time), price, lots }));
      [readFor, readAt] = [occasion, performance.now()];
    } else if (occasion !== readFor) {
      refreshIn(wait);
    }
    draw();
  }

  announcements.addEventListener("reset", () => (contract = null));
  setChoices(range, RANGES);
  new ResizeObserver(draw).observe(element);
  return { element, range, show };
}
