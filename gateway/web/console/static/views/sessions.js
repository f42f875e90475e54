// FIX sessions, their sequence numbers and faults, and the logons that were refused.

import { get, route, send } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { emptyState, h, update } from "../lib/dom.js";
import { countField } from "../lib/form.js";
import { badge, clipped, words } from "../lib/format.js";
import { stack, wholeListing } from "../lib/listing.js";
import { refreshIn } from "../lib/refresh.js";
import { howToConnect } from "../lib/state.js";
import { buttons, column, numbers, rowButton } from "../lib/table.js";
import { reworded } from "../lib/wording.js";
import { armedFaults, faultsPanel } from "./faults.js";
import { messagesLink } from "./messages.js";
import { add, askForSession, changeSession, dialectName, removeSession } from "./session_forms.js";

const COUNTDOWN_MS = 500;

function changeNumbers({ name, next_in, next_out }) {
  const path = route`/sessions/${name}/sequence`;
  const report = (session) => `${name}: next in ${session.next_in}, next out ${session.next_out}.`;
  openDialog({
    title: `Sequence numbers of ${name}`,
    about: "An empty field keeps its number, and the client is not told. A reset logs the client out.",
    fields: [countField("next_in", "Next in", { placeholder: next_in }), countField("next_out", "Next out", { placeholder: next_out })],
    actions: {
      Set: async (values) => report(await send("PUT", path, values)),
      "Reset both to 1": async () => report(await send("POST", `${path}/reset`)),
    },
  });
}

const switchCancelling = ({ name, cancel_on_disconnect }) =>
  send("PUT", route`/sessions/${name}`, { cancel_on_disconnect: !cancel_on_disconnect });

const clearFaults = ({ name }) => send("DELETE", route`/sessions/${name}/faults`);

function kindOf({ role, dialect, system, flow_limit }) {
  if (dialect === "standard") return words(role);
  return ["TAIFEX", system, flow_limit && `${flow_limit}/s`].filter(Boolean).join(", ");
}

function sessions() {
  const advice = h("span.dim");
  async function load() {
    const all = await get("/sessions");
    if (all.some((session) => session.faults.silence)) refreshIn(COUNTDOWN_MS);
    update(advice, howToConnect());
    return all;
  }
  return wholeListing({
    title: "FIX sessions",
    tools: [advice, h("button", { onclick: askForSession }, "Add a session…")],
    load,
    key: (session) => session.name,
    columns: [
      column("Session", (session) => messagesLink(clipped(session.name), { session: session.name })),
      column("Sender → target", (session) => clipped(`${session.comp_id} → ${session.target_comp_id}`)),
      column("Firm", (session) => clipped(session.firm)),
      column("Kind", kindOf),
      column("State", (session) => badge(session.logged_on ? "logged_on" : "offline")),
      column("From", "peer"),
      numbers("Next in", "next_in"),
      numbers("Next out", "next_out"),
      column("Cancel on disconnect", (session) => rowButton(session.cancel_on_disconnect ? "On" : "Off", switchCancelling, "Switch it")),
      column("Faults armed", (session) => armedFaults(session.faults), "rest.wrap"),
      buttons((session) => [
        Object.keys(session.faults).length > 0 && rowButton("Clear faults", clearFaults),
        session.is_added && [rowButton("Change", changeSession), rowButton("Remove", removeSession)],
        rowButton("Numbers", changeNumbers, "Set or reset the sequence numbers"),
      ]),
    ],
    empty: () => null,
  });
}

// A refusal has no ID, and its time and port change when it is repeated. Some may differ in nothing that is shown.
function numbered(refusals) {
  const alike = Map.groupBy(refusals, ({ comp_id, peer, reason }) => JSON.stringify([comp_id, peer?.replace(/:\d+$/, ""), reason]));
  for (const [key, all] of alike) {
    for (const [index, refusal] of all.entries()) refusal.id = `${key} ${refusal.session_to_add?.target_comp_id ?? index}`;
  }
  return refusals;
}

const refusals = () =>
  wholeListing({
    title: "Refused logons",
    load: async () => numbered(await get("/refused-logons")).reverse(),
    columns: [
      column("Real time, UTC, and from", ({ time, peer }) => [h("div", time.slice(5, 19).replace("T", " ")), h("div.dim", peer)]),
      column("Sender", ({ comp_id, session_to_add }) => comp_id && clipped(session_to_add ? `${comp_id} → ${session_to_add.target_comp_id}` : comp_id)),
      numbers("Times", "count"),
      column("Reason", (refusal) => reworded(refusal.reason), "rest.wrap"),
      column("Dialect", ({ session_to_add }) => session_to_add && dialectName(session_to_add.dialect)),
      buttons((refusal) => Boolean(refusal.session_to_add) && rowButton("Add this session", ({ session_to_add }) => add(session_to_add))),
    ],
    empty: () => emptyState("No logon has been refused", "If a client cannot log on, the reason appears here."),
  });

export const sessionsView = () => stack("rows.sessions", sessions(), stack("columns", faultsPanel(), refusals()));
