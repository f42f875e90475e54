// Turns what people type into the forms that the API takes. Each reader takes the text and its field's label.

import { dateOf } from "./format.js";
import { state } from "./state.js";

const THOUSANDS = /^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;
const DECIMAL = /^-?(\d+\.?\d*|\.\d+)$/;

// A Chinese input method types full-width letters and digits.
const narrow = (text) => text.normalize("NFKC").trim();

const bare = (text) => narrow(text).replace(/\s/g, "").replace("−", "-").replace("。", ".").replace(/^\+/, "");

const ungrouped = (text) => (THOUSANDS.test(bare(text)) ? bare(text).replaceAll(",", "") : bare(text));

export const readSymbol = (text) => bare(text).toUpperCase();

export function readAmount(text, label) {
  if (!DECIMAL.test(ungrouped(text))) throw new Error(`${label} must be a number, written with a decimal point if it needs one.`);
  return ungrouped(text);
}

// No exchange rate here reaches a thousand, so a lone comma is a decimal one.
export const readPrice = (text, label) => readAmount(bare(text).replace(/^(-?\d*),(\d+)$/, "$1.$2"), label);

export const readPercent = (text, label) => readPrice(bare(text).replace(/%$/, ""), label);

export function readCount(text, label) {
  const count = ungrouped(text).replace(/\.0*$/, "");
  if (!/^\d+$/.test(count)) throw new Error(`${label} must be a whole number, such as 2.`);
  return count;
}

// A time without a date is today's. The exchange reads the rest.
export function readTime(text) {
  const dated = /^\d\d?:/.test(narrow(text)) ? `${dateOf(state.pulse.time)} ${narrow(text)}` : narrow(text);
  const parts = dated.match(/^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:(?:T|\s+)(\d\d?)(:.*))?$/i);
  if (!parts) return dated;
  const [year, month, day, hour] = parts.slice(1, 5).map((part = "") => part.padStart(2, "0"));
  return `${year}-${month}-${day}T${hour}${parts[5] ?? ":00"}`;
}
