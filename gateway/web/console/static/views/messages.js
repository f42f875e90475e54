// The log of FIX messages, with a search and each field's name.

import { get } from "../lib/api.js";
import { copy } from "../lib/clipboard.js";
import { emptyState, h } from "../lib/dom.js";
import { badge, clipped, orderLink, preciseStamp } from "../lib/format.js";
import { pagedListing, textFilter } from "../lib/listing.js";
import { howToConnect, sessionNames } from "../lib/state.js";
import { column, numbers } from "../lib/table.js";
import { actionButton } from "../lib/toast.js";

const PAGE_ROWS = 60;
const MOST_FIELDS = 2000;
const KINDS = [["", "All"], ["application", "Application"], ["administrative", "Session level"], ["refusals", "Rejects"], ["gaps", "Gaps and resends"], ["faults", "Injected faults"]];
const ORDER_ID = 37;
const SOH = "\x01";

export const messagesLink = (label, filters) => h("a", { href: `#messages?${new URLSearchParams(filters)}` }, label);

function copyButton(label, text, title) {
  function action() {
    copy(text);
    return "The message is copied.";
  }
  return actionButton(action, { class: "small", title }, label);
}

// The log masks passwords, and shows Big5 as Unicode. The CheckSum tells whether either has changed the bytes.
function isAsSent(message) {
  const [, body, checkSum] = message.match(/^(.*\x01)10=(\d{3})\x01$/s) ?? [];
  return !body || new TextEncoder().encode(body).reduce((sum, byte) => sum + byte, 0) % 256 === Number(checkSum);
}

async function detail({ id }) {
  const [{ message, fields }] = await get("/messages", { after: id - 1, limit: 1, fields: true });
  const line = ({ tag, name, value, value_name }) =>
    h("li", h("span.dim", tag), h("span", name || "undefined"), h("span", h("code", value), value_name && h("em", ` ${value_name}`)));
  const orderId = fields.find(({ tag, value }) => tag === ORDER_ID && /^\d+$/.test(value))?.value;
  return [
    h("ol.fix-fields", fields.slice(0, MOST_FIELDS).map(line)),
    fields.length > MOST_FIELDS && h("p.dim", `${fields.length - MOST_FIELDS} more fields are in the message below.`),
    h("code.raw", message.replaceAll(SOH, "|")),
    h(
      "div.message-tools",
      copyButton("Copy", message, "With SOH between the fields, as on the wire"),
      copyButton("Copy with |", message.replaceAll(SOH, "|")),
      location.hash.startsWith("#messages") && orderLink(orderId, `Show order ${orderId}`),
      !isAsSent(message) && h("span.note", "A password is masked or text is decoded here, so BodyLength and CheckSum may not fit a copy."),
    ),
  ];
}

const summary = (message) => [
  message.marks.map(({ kind, text }) => badge(kind, text)),
  message.summary.map(([name, value]) => h("span.pair", h("span.dim", `${name} `), `${value} `)),
];

// The log and an order's timeline show messages alike.
export const messageTable = {
  columns: [
    column("Time", (message) => preciseStamp(message.time)),
    column("Sent, UTC", (message) => message.sending_time && h("span.dim", { title: "SendingTime(52), in real time" }, message.sending_time)),
    column("Session", (message) => clipped(message.session)),
    column("Direction", ({ direction }) => h(`span.${direction}`, direction === "in" ? "→ in" : "← out")),
    numbers("Seq", "seq"),
    column("Type", (message) => h("span.clipped", message.type_name, h("span.dim", ` ${message.type}`))),
    column("Fields", summary, "rest.summary"),
  ],
  rowClass: (message) => (message.marks.length ? `marked ${message.marks[0].kind}` : ""),
  detail,
};

export const messagesView = () =>
  pagedListing({
    title: "Messages",
    table: "messages",
    size: PAGE_ROWS,
    filters: [
      textFilter("search", "Search", { placeholder: "any text, NewOrderSingle, ClOrdID=A1, 35=D", class: "wide" }),
      { name: "session", label: "Session", choices: () => [["", "All"], ...sessionNames()] },
      { name: "direction", label: "Direction", choices: [["", "Both"], ["in", "In"], ["out", "Out"]] },
      { name: "show", label: "Kind", choices: KINDS },
    ],
    ...messageTable,
    empty: () => emptyState("No messages yet", howToConnect()),
  });
