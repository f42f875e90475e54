// Moves the clock, or starts a new market. The clock cannot go back, so a jump of more than a day is confirmed first.

import { get, send } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { field } from "../lib/form.js";
import { DAY, HOUR, dateOf, listed, timeOf, weekday } from "../lib/format.js";
import { state } from "../lib/state.js";
import { readTime } from "../lib/typing.js";

const IN_PASSING = "Working orders expire, and every settlement and delivery on the way is run. Only a reset takes the clock back.";

export const moveClock = async (change) => void (await send("POST", "/clock", change));

const inFull = (iso) => `${weekday(iso)} ${dateOf(iso)} ${timeOf(iso).slice(0, 5)}`;

function withOptions(futures) {
  const hasOptions = state.products.some(({ underlying }) => underlying && futures.some((symbol) => symbol.startsWith(underlying)));
  return listed(hasOptions ? [...futures, "the month's options"] : futures);
}

// `others` are further buttons of the confirmation.
export async function jumpTo(time, { about, others } = {}) {
  // Not the header's time, which is behind for a moment after a jump or a reset.
  const distance = Date.parse(time) - Date.parse((await get("/status")).time);
  if (distance <= DAY) return moveClock({ to: time });
  openDialog({
    title: `Jump ${distance < 2 * DAY ? `${Math.round(distance / HOUR)} hours` : `${Math.round(distance / DAY)} days`} ahead?`,
    about: [`The clock goes to ${inFull(time)}.`, about, IN_PASSING].filter(Boolean).join(" "),
    actions: { Jump: () => moveClock({ to: time }), ...others },
  });
}

export async function jumpToNext(landmark) {
  // The header's copy may be a moment old, and the landmark after it a month away.
  const schedule = await get("/schedule", { days: 1 });
  const time = schedule[`next_${landmark}`];
  if (!time) throw new Error(`There is no further ${landmark}.`);
  if (landmark === "delivery") return jumpTo(time, { about: `Positions in ${withOptions(schedule.delivering)} are then closed in cash.` });
  if (landmark !== "expiry") return jumpTo(time);
  async function jumpToDelivery() {
    await moveClock({ to: time });
    await finishDeliveries();
  }
  return jumpTo(time, {
    about: `Trading in ${withOptions(schedule.expiring)} then ends. Positions in them remain until delivery, later that day.`,
    others: { "Jump to their delivery": jumpToDelivery },
  });
}

// Products that expire together may be delivered hours apart.
export async function finishDeliveries() {
  const times = (await get("/schedule", { days: 1 })).pending_deliveries.map(({ time }) => time);
  if (times.length) await moveClock({ to: times.sort().at(-1) });
}

export function whyPositionsRemain({ pending_deliveries }) {
  const futures = pending_deliveries.map(({ symbol }) => symbol);
  const times = pending_deliveries.map(({ symbol, time }) => `${symbol} at ${timeOf(time).slice(0, 5)}`);
  return `Trading in ${withOptions(futures)} has ended. Positions remain until delivery closes them at the fixing: ${listed(times)}.`;
}

export function askForTime() {
  const advance = (seconds) => () => moveClock({ advance: seconds });
  const now = `${dateOf(state.pulse.time)} ${timeOf(state.pulse.time)}`;
  openDialog({
    title: "Move the clock",
    about: "Every open, close and expiry on the way is run. Only a reset takes the clock back.",
    fields: [{ name: "to", label: "Taipei time", value: now, read: readTime, required: true }],
    actions: {
      // The exchange reads the time, since it takes more forms than a browser does.
      Go: async ({ to }) => (to === readTime(now) ? "The clock has reached that time already." : jumpTo(await get("/console/time", { text: to }))),
      "+1 min": advance(60),
      "+10 min": advance(600),
      "+1 hour": advance(3600),
    },
  });
}

export function askForReset() {
  openDialog({
    title: "Reset the market",
    about:
      "Working orders are cancelled, with reports, and then all orders, trades, positions and cash are gone. " +
      "The start can be any date, such as 2026-12-21T09:00. Sessions stay logged on with their sequence numbers.",
    fields: [
      { name: "start", label: "Start, Taipei time", read: readTime, placeholder: "the first market's start" },
      { name: "rules", label: "Rules", choices: [["base", "base (2016 to 2020)"], ["latest", "latest (today's)"]], value: state.pulse.rules },
      h("div", field({ name: "reset_sessions", label: "Also log the sessions out, and put their sequence numbers at 1", type: "checkbox" })),
    ],
    actions: { Reset: async (values) => `A new market has started at ${inFull((await send("POST", "/reset", values)).time)}.` },
  });
}
