// The operator's order, to trade as the other side.

import { send } from "../lib/api.js";
import { h, panel, update } from "../lib/dom.js";
import { countField, field, following, form, priceField } from "../lib/form.js";
import { words } from "../lib/format.js";
import { brokerFirms, productOf, state } from "../lib/state.js";

export function createTicket() {
  const { console_firm, console_account } = state.setup;
  const sideChoice = (value, label) =>
    h(`label.${value}`, h("input", { type: "radio", name: "side", value, checked: value === "buy" }), label);
  const folded = h("span");
  const element = form({
    fields: [
      h("div.sides", { role: "radiogroup", "aria-label": "Side" }, sideChoice("buy", "Buy"), sideChoice("sell", "Sell")),
      countField("quantity", "Lots", { value: 1, required: true }),
      priceField(),
      { name: "type", label: "Type", choices: [["limit", "Limit"], ["market", "Market"], ["protected", "Protected"]] },
      { name: "time_in_force", label: "Time in force", choices: ["ROD", "IOC", "FOK"] },
      h(
        "details",
        h("summary", "Firm, account, block", folded),
        h(
          "div.fields",
          field({ name: "firm", label: "Firm", choices: () => [console_firm, ...brokerFirms()] }),
          field({ name: "account", label: "Account", value: console_account }),
          field({ name: "cl_ord_id", label: "ClOrdID", placeholder: "automatic" }),
          field({ name: "block", label: "Block order", type: "checkbox" }),
        ),
      ),
    ],
    actions: { Send: enter },
  });
  const controls = element.elements;
  const submit = element.querySelector("button");
  // Until the user gives a price, the ticket offers the one that would trade.
  const price = following(controls.price);
  let symbol, cap, latest;
  // Only a limit order can rest. The ticket then changes ROD to IOC, and changes it back for the next limit order.
  let wasRod = false;

  async function enter(values) {
    const order = await send("POST", "/orders", { symbol, ...values });
    const fills = order.filled ? `, ${order.filled} at ${order.average_price}` : "";
    return `On arrival, order ${order.id}: ${words(order.status)}${fills}${order.reason ? `. ${order.reason}` : ""}`;
  }

  function adjust() {
    const isLimit = controls.type.value === "limit";
    controls.price.disabled = !isLimit;
    adjustTimeInForce(isLimit);
    if (latest && document.activeElement !== controls.price) {
      price.offer((controls.side.value === "buy" ? (latest.ask ?? latest.implied_ask) : (latest.bid ?? latest.implied_bid)) ?? latest.last ?? latest.reference);
    }
    const { firm, account, cl_ord_id, block } = controls;
    const terms = [block.checked && "Block", `${firm.value} ${account.value.trim() || console_account}`, cl_ord_id.value.trim() && `ClOrdID ${cl_ord_id.value}`];
    update(folded, terms.filter(Boolean).join(", "));
    submit.className = `primary ${controls.side.value}`;
    submit.disabled = !symbol;
    update(submit, `${controls.side.value === "buy" ? "Buy" : "Sell"} ${symbol ?? ""}`);
  }

  function adjustTimeInForce(isLimit) {
    const choice = controls.time_in_force;
    if (!isLimit && choice.value === "ROD") [choice.value, wasRod] = ["IOC", true];
    else if (isLimit && wasRod) [choice.value, wasRod] = ["ROD", false];
    choice.querySelector("[value=ROD]").disabled = !isLimit;
  }

  function show(contract) {
    cap = productOf(contract.product).order_cap;
    if (contract.symbol !== symbol) price.release();
    [symbol, latest] = [contract.symbol, contract];
    adjust();
  }

  function load(order) {
    controls.side.value = order.side;
    controls.type.value = "limit";
    controls.quantity.value = Math.min(order.quantity, cap);
    controls.block.checked = false;
    if (order.price) price.set(order.price);
    adjust();
    controls.quantity.focus();
    controls.quantity.select();
  }

  element.addEventListener("change", adjust);
  element.classList.add("ticket");
  adjust();
  return { element: panel("Ticket", h("span.dim", "Trade as the other side"), element), show, load };
}
