// The tabs, and the view that the address names, as in #messages?search=ClOrdID=A1.

import { h, update } from "../lib/dom.js";
import { renewChoices } from "../lib/form.js";
import { refresh } from "../lib/refresh.js";
import { state } from "../lib/state.js";
import { marketView } from "../market/view.js";
import { accountsView } from "../views/accounts.js";
import { blocksView } from "../views/blocks.js";
import { certificationView } from "../views/certification.js";
import { controlsView } from "../views/controls.js";
import { messagesView } from "../views/messages.js";
import { orderView } from "../views/order.js";
import { ordersView } from "../views/orders.js";
import { positionsView } from "../views/positions.js";
import { sessionsView } from "../views/sessions.js";
import { settlementsView } from "../views/settlements.js";
import { tradesView } from "../views/trades.js";

const VIEWS = {
  Certification: certificationView,
  Market: marketView,
  Orders: ordersView,
  Trades: tradesView,
  Blocks: blocksView,
  Positions: positionsView,
  Settlements: settlementsView,
  Accounts: accountsView,
  Sessions: sessionsView,
  Messages: messagesView,
  Controls: controlsView,
  Order: orderView,
};
// A view without a tab of its own, and the tab that it belongs to.
const UNDER = { Order: "Orders" };

export function createNavigation(bar, main) {
  const titles = Object.keys(VIEWS).filter((title) => title !== "Certification" || state.setup.certification);
  const tabs = titles.filter((title) => !UNDER[title]);
  const links = Object.fromEntries(tabs.map((title) => [title, h("a", { href: `#${title.toLowerCase()}` }, title)]));
  const counts = h("span.counts");
  // A view is kept once it is made, with whatever was typed into it.
  const made = {};
  let current;

  function follow() {
    const [name, query] = location.hash.slice(1).split(/\?(.*)/s);
    const title = titles.find((one) => one.toLowerCase() === name) ?? titles[0];
    current = made[title] ??= VIEWS[title]();
    for (const one of tabs) links[one].ariaCurrent = one === (UNDER[title] ?? title) ? "page" : null;
    document.title = `${title} · taifex-sim`;
    main.replaceChildren(current.element);
    renewChoices();
    current.open?.(new URLSearchParams(query));
    refresh();
  }

  // A run is followed from every view, so that its report is not missed.
  function refreshViews() {
    const run = state.setup.certification && (made.Certification ??= certificationView());
    return Promise.all([...new Set([current, run || current])].map((view) => view.refresh()));
  }

  function showCounts() {
    const { logged_on, refused } = state.pulse;
    update(
      counts,
      logged_on > 0 && h("span.badge.good", { title: `${logged_on} logged on` }, logged_on),
      refused > 0 && h("span.badge.bad", { title: `${refused} refused` }, refused),
    );
  }

  links.Sessions.append(counts);
  bar.append(...Object.values(links));
  addEventListener("hashchange", follow);
  follow();
  return { refreshViews, showCounts };
}
