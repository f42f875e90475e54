// Orders a fault for one FIX session.

import { route, send } from "../lib/api.js";
import { h, panel, update } from "../lib/dom.js";
import { countField, form } from "../lib/form.js";
import { sessionNames } from "../lib/state.js";
import { readAmount, readCount } from "../lib/typing.js";

// The API's name, then ours, what it does, and the fields that it takes.
const FAULTS = {
  disconnect: ["Disconnect", "Closes the connection now, without a Logout.", []],
  silence: ["Go silent", "The exchange reads nothing and sends nothing, not even heartbeats, for this long.", ["seconds"]],
  delay: ["Delay", "Holds each outgoing message back for this long, until the faults are cleared.", ["seconds"]],
  skip_sequence: ["Skip sequence numbers", "Leaves a gap of this size before the next application message.", ["count"]],
  duplicate: ["Duplicate", "Sends the next application messages twice: the same number, with PossDupFlag.", ["count"]],
  poss_resend: ["Resend as new", "Sends the next application messages twice: a new number, with PossResend.", ["count"]],
  garble: ["Garble", "Gives the next application messages a wrong CheckSum.", ["count"]],
  reject_order: ["Reject the next order", "Refuses the next new orders with the code INJECTED.", ["count", "text"]],
  cancel_orders: ["Unsolicited cancel", "Cancels every working order of the session now.", []],
  throttle: ["Throttle", "Refuses order requests beyond this rate, until the faults are cleared.", ["per_second"]],
  flow_control: ["Flow control", "In the TAIFEX dialect, counts the next request as this share of the session's allowance.", ["percent"]],
};
const UNITS = { silence: " s", delay: " s", throttle: "/s", flow_control: "%" };

export function armedFaults(faults) {
  const badges = Object.entries(faults).map(([name, value]) => h("span.badge.warn", `${FAULTS[name]?.[0] ?? name}: ${value}${UNITS[name] ?? ""}`));
  return badges.length ? badges : null;
}

export function faultsPanel() {
  const about = h("p.about");
  const element = form({
    fields: [
      { name: "session", label: "Session", choices: sessionNames, required: true },
      { name: "fault", label: "Fault", choices: Object.entries(FAULTS).map(([name, [label]]) => [name, label]) },
      { name: "seconds", label: "Seconds", inputmode: "decimal", read: readAmount, value: 5, required: true },
      countField("count", "Count", { value: 1 }),
      countField("per_second", "Per second", { value: 1, required: true }),
      countField("percent", "Percent", { value: 80, required: true, read: (text, label) => readCount(text.replace(/[%％]$/, ""), label) }),
      { name: "text", label: "Text", placeholder: "optional" },
      about,
    ],
    actions: {
      async Inject({ session, ...fault }) {
        await send("POST", route`/sessions/${session}/faults`, fault);
        return `${session}: ${FAULTS[fault.fault][0].toLowerCase()}.`;
      },
    },
  });

  function adjust() {
    const [, effect, needed] = FAULTS[element.elements.fault.value];
    update(about, effect);
    for (const input of element.querySelectorAll("input")) input.parentNode.hidden = input.disabled = !needed.includes(input.name);
  }

  element.addEventListener("change", adjust);
  adjust();
  return { element: panel("Faults on demand", null, element) };
}
