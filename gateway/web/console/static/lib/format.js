// How times, amounts and states are written. Prices and money stay the API's decimal text.

import { h } from "./dom.js";
import { state } from "./state.js";

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const TAIPEI_OFFSET = 8 * HOUR;

const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const TONES = {
  good: ["open", "filled", "done", "passed", "logged_on", "finished", "met"],
  info: ["new", "partially_filled", "pre_open", "running", "pending", "waiting"],
  warn: ["no_cancel", "corrected", "blocked", "incomplete", "gap"],
  bad: ["halted", "rejected", "busted", "declined", "failed", "reject", "unpaid"],
  injected: ["fault"],
};
const WORDS = { pre_open: "pre-open", no_cancel: "no-cancel", partially_filled: "part filled" };

export const taipei = (ms) => new Date(ms + TAIPEI_OFFSET).toISOString();

export const dateOf = (iso) => iso.slice(0, 10);

export const timeOf = (iso) => iso.slice(11, 19);

export const weekday = (iso) => WEEKDAYS[new Date(dateOf(iso)).getUTCDay()];

export const dayAndMinute = (iso) => `${weekday(iso)} ${iso.slice(5, 10)} ${iso.slice(11, 16)}`;

export const stamp = (iso, fraction) => h("span", { title: iso }, h("span.dim", `${iso.slice(5, 10)} `), timeOf(iso), fraction);

export const preciseStamp = (iso) => stamp(iso, (iso.match(/\.\d+/)?.[0] ?? ".").padEnd(4, "0").slice(0, 4));

// For a narrow column: the time of what happened today, else its date.
export const briefStamp = (iso) =>
  dateOf(iso) === dateOf(state.pulse.time) ? timeOf(iso) : h("span.dim", { title: iso }, `${weekday(iso)} ${iso.slice(5, 10)}`);

export const monthText = (month) => `${month.slice(0, 4)}-${month.slice(4)}`;

export const grouped = (number) => String(number).replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));

export const signed = (number) => h(`span.${Number(number) > 0 ? "gain" : Number(number) < 0 ? "loss" : "dim"}`, grouped(number));

export const listed = (names) => new Intl.ListFormat("en-GB").format(names);

export const words = (name) => WORDS[name] ?? name.replaceAll("_", " ");

export const side = (name) => h(`span.${name}`, name === "buy" ? "Buy" : "Sell");

export function badge(status, text = words(status)) {
  const tone = Object.keys(TONES).find((name) => TONES[name].includes(status)) ?? "";
  return h(`span.badge.${tone}`, text);
}

export const voidIfBusted = (row) => (row.status === "busted" ? "void" : "");

// Text that a user chose may be of any length.
export const clipped = (text) => h("span.clipped", { title: text }, text);

export const party = (firm, account) => h("span.clipped", { title: `${firm} ${account}` }, firm, h("span.dim", ` ${account}`));

export const orderPage = (id) => `#order?id=${id}`;

export const orderLink = (id, label = id) => (id ? h("a", { href: orderPage(id) }, label) : null);
