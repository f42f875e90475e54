// What each account holds now.

import { get } from "../lib/api.js";
import { emptyState, h } from "../lib/dom.js";
import { clipped, grouped } from "../lib/format.js";
import { symbolFilter, textFilter, wholeListing, whoseFilter } from "../lib/listing.js";
import { howToConnect } from "../lib/state.js";
import { column, numbers } from "../lib/table.js";

export const positionsView = () =>
  wholeListing({
    title: "Positions",
    filters: [whoseFilter(), symbolFilter, textFilter("account", "Account")],
    load: (query) => get("/console/positions", query),
    isPaged: true,
    key: (position) => JSON.stringify([position.firm, position.account, position.symbol]),
    columns: [
      column("Firm", (position) => clipped(position.firm)),
      column("Account", (position) => clipped(position.account)),
      column("Symbol", "symbol"),
      numbers("Net", (position) => h(`b.${position.net < 0 ? "sell" : position.net > 0 ? "buy" : ""}`, grouped(position.net))),
      numbers("Start of day", (position) => grouped(position.start_of_day)),
      numbers("Bought", (position) => grouped(position.bought)),
      numbers("Sold", (position) => grouped(position.sold)),
      numbers("Carried at", "carried_price"),
      numbers("Exercise declared", "declared"),
      numbers("Abandoned", "abandoned"),
    ],
    empty: () => emptyState("No positions", "An account's first fill opens one.", howToConnect()),
  });
