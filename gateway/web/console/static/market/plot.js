// Draws the price chart in SVG. Binary floats only place things; labels are rounded to the contract's own decimals.

import { h, svg, update } from "../lib/dom.js";
import { DAY, HOUR, MINUTE, SECOND, TAIPEI_OFFSET, taipei } from "../lib/format.js";

const MARGIN = { top: 26, right: 58, bottom: 22, left: 10 };
const LEAST_SPAN = 2 * MINUTE;
const LEAST_TICKS = 8;
// Up to this many trades are drawn one by one, and more as candles.
const MOST_DOTS = 40;
const CANDLE_PIXELS = 7;
const VOLUME_HEIGHT = 26;
const TIME_STEPS = [
  ...[2, 5, 10, 30].map((count) => count * SECOND),
  ...[1, 2, 5, 10, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 6, 12].map((count) => count * HOUR),
];

const stepOf = (least) => TIME_STEPS.find((step) => step >= least) ?? Math.ceil(least / DAY) * DAY;

export function drawChart(element, { contract, trades: allTrades, quotes: allQuotes, now, span }) {
  const trades = allTrades.filter((trade) => trade.time >= now - span);
  const quotes = allQuotes.filter((_, index) => (allQuotes[index + 1]?.time ?? now) >= now - span);
  const first = Math.min(trades[0]?.time ?? now, quotes[0]?.time ?? now);
  const start = Math.max(Math.min(first, now - LEAST_SPAN), now - span);
  const decimals = contract.reference.split(".")[1]?.length ?? 0;
  const seen = [...trades.map((trade) => trade.price), ...quotes.flatMap(({ bid, ask }) => [bid, ask])].filter(Boolean);
  const scale = scales(element, start, now, (seen.length ? seen : [contract.reference]).map(Number), 10 ** -decimals);
  const last = trades.at(-1);
  const periods = inPeriods(scale, trades);
  const isDense = trades.length > MOST_DOTS;
  const picture = svg(
    "svg",
    { width: scale.width, height: scale.height, role: "img", "aria-label": `${contract.symbol}: ${trades.length} trades` },
    priceAxis(scale, decimals, last, contract.legs ? -Infinity : 0),
    timeAxis(scale),
    volumes(scale, periods),
    level(scale, contract.reference, "reference"),
    level(scale, contract.upper_limit, "limit"),
    level(scale, contract.lower_limit, "limit"),
    ["bid", "ask"].map((name) => steps(scale, isDense ? [{ ...quotes.at(-1), time: now }] : quotes, name)),
    isDense ? periods.map((period) => candle(scale, period)) : steps(scale, trades, "price"),
    !isDense && trades.map((trade) => dot(scale, trade)),
    last && lastPrice(scale, last.price),
  );
  const names = { price: last ? "Trades" : "No trades yet", bid: "Bid", ask: "Ask", reference: "Reference" };
  update(element, picture, h("div.legend", Object.entries(names).map(([kind, name]) => h(`span.${kind}`, name))));
}

function scales(element, start, end, prices, tick) {
  const [width, height] = [element.clientWidth, element.clientHeight];
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const [least, most] = [Math.min(...prices), Math.max(...prices)];
  const half = Math.max(most - least, LEAST_TICKS * tick) * 0.65;
  const [low, high] = [(least + most) / 2 - half, (least + most) / 2 + half];
  const round = (value) => Math.round(value * 10) / 10;
  const x = (time) => round(MARGIN.left + (Math.max(time - start, 0) / (end - start)) * (right - MARGIN.left - 14));
  const y = (price) => round(bottom - ((price - low) / (high - low)) * (bottom - MARGIN.top));
  return { width, height, right, bottom, start, end, low, high, tick, x, y };
}

// `floor` is the lowest price there can be. A spread's has no bound.
function priceAxis({ low, high, tick, right, bottom, y }, decimals, last, floor) {
  const least = Math.max((high - low) / Math.max(bottom / 40, 2), tick);
  const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(least))).find((one) => one >= least * 0.999);
  const lines = [];
  for (let count = Math.ceil(Math.max(low, floor) / step); count * step <= high; count += 1) {
    const at = y(count * step);
    lines.push(svg("path.grid", { d: `M${MARGIN.left} ${at}H${right}` }));
    if (!last || Math.abs(at - y(last.price)) > 14) lines.push(svg("text", { x: right + 7, y: at + 4 }, (count * step).toFixed(decimals)));
  }
  return lines;
}

function timeAxis({ start, end, right, bottom, x }) {
  const step = stepOf((end - start) / Math.max(right / 64, 2));
  const labels = [];
  for (let time = Math.ceil((start + TAIPEI_OFFSET) / step) * step - TAIPEI_OFFSET; time <= end; time += step) {
    const iso = taipei(time);
    const text = (time + TAIPEI_OFFSET) % DAY === 0 ? iso.slice(5, 10) : iso.slice(11, step < MINUTE ? 19 : 16);
    if (x(time) > 28) labels.push(svg("text", { x: x(time), y: bottom + 15, "text-anchor": "middle" }, text));
  }
  return labels;
}

function inPeriods({ start, end, right, x }, trades) {
  const step = stepOf(((end - start) / right) * CANDLE_PIXELS);
  const periods = [];
  for (const { time, price, lots } of trades) {
    const from = time - (time % step);
    if (periods.at(-1)?.from !== from) periods.push({ from, at: x(from), open: price, high: price, low: price, lots: 0 });
    const period = periods.at(-1);
    if (Number(price) > Number(period.high)) period.high = price;
    if (Number(price) < Number(period.low)) period.low = price;
    Object.assign(period, { close: price, lots: period.lots + lots });
  }
  return periods;
}

function candle({ y }, { from, at, open, high, low, close, lots }) {
  const [top, bottom] = [Math.min(y(open), y(close)), Math.max(y(open), y(close))];
  return svg(
    `g.candle.${Number(close) < Number(open) ? "down" : "up"}`,
    svg("title", `${taipei(from).slice(11, 19)}: open ${open}, high ${high}, low ${low}, close ${close}, ${lots} lots`),
    svg("path", { d: `M${at} ${y(high)}V${y(low)}` }),
    svg("rect", { x: at - 2, y: top, width: 4, height: Math.max(bottom - top, 1) }),
  );
}

function volumes({ bottom }, periods) {
  const most = Math.max(...periods.map((period) => period.lots));
  const bars = periods.map(({ at, lots }) => `M${at} ${bottom}v${-Math.ceil((lots / most) * VOLUME_HEIGHT)}`);
  return svg("path.volume", { d: bars.join("") });
}

function level({ low, high, right, y }, price, kind) {
  const isInView = low <= Number(price) && Number(price) <= high;
  return isInView && svg(`path.${kind}`, { d: `M${MARGIN.left} ${y(price)}H${right}` });
}

// A price holds until the next one. A missing price breaks the line.
function steps({ x, y, right }, points, name) {
  const moves = points.map((point, index) => {
    if (!point[name]) return "";
    const arrival = points[index - 1]?.[name] ? `V${y(point[name])}` : `M${x(point.time)} ${y(point[name])}`;
    return `${arrival}H${points[index + 1] ? x(points[index + 1].time) : right}`;
  });
  return svg(`path.${name}`, { d: moves.join("") });
}

function dot({ x, y }, { time, price, lots }) {
  return svg("circle", { cx: x(time), cy: y(price), r: 2.5 }, svg("title", `${lots} at ${price}, ${taipei(time).slice(11, 19)}`));
}

function lastPrice({ right, y }, price) {
  const box = svg("rect", { x: right + 2, y: y(price) - 9, width: MARGIN.right - 6, height: 18, rx: 3 });
  return svg("g.last", box, svg("text", { x: right + 7, y: y(price) + 4 }, price));
}
