// The contracts to choose from: every future, the spreads of one, or one month of an option.

import { get } from "../lib/api.js";
import { emptyState, h, panel, setChoices } from "../lib/dom.js";
import { monthText } from "../lib/format.js";
import { productName, productOf, state } from "../lib/state.js";
import { column, createTable, numbers } from "../lib/table.js";

export function createWatchlist(onChoose) {
  const group = h("select", { "aria-label": "Contracts shown", onchange: () => onChoose(null) });
  const table = createTable({
    label: "Contracts",
    key: (quote) => quote.symbol,
    onPick: (quote) => onChoose(quote.symbol),
    rowClass: (quote) => `${quote.isChosen ? "chosen" : ""} ${quote.startsGroup ? "starts-group" : ""} ${quote.phase}`,
    columns: [
      column("Symbol", (quote) => h("span.symbol", { title: `${productName(productOf(quote.product))}, ${quote.phase}` }, quote.symbol)),
      numbers("Bid", (quote) => quote.bid && h("span.buy", quote.bid)),
      numbers("Ask", (quote) => quote.ask && h("span.sell", quote.ask)),
      numbers("Last", "last"),
    ],
  });
  let shownGroup, shownSymbols = [];

  // Returns the symbol to show: the chosen one while it is listed, or else a fitting one.
  async function refresh(chosenSymbol) {
    const months = (option) => option.months.map((month) => [`${option.product} ${month}`, `${option.product} ${monthText(month)}`]);
    const spreads = state.products.filter((one) => !one.underlying).map(({ product }) => [product, `${product} spreads`]);
    setChoices(group, [["", "Futures"], ...spreads, ...state.products.filter((one) => one.underlying).flatMap(months)]);
    const asked = group.value;
    const [product, month] = asked.split(" ");
    const quotes = await get("/console/quotes", { product, month, spreads: Boolean(product) && !month });
    if (asked !== group.value) return chosenSymbol();
    const symbols = quotes.map((quote) => quote.symbol);
    const hasExpired = shownSymbols.includes(chosenSymbol()) && !symbols.includes(chosenSymbol());
    const symbol = (!hasExpired && chosenSymbol()) || symbols[month ? Math.floor(symbols.length / 4) * 2 : 0];
    const startsGroup = (quote, index) => index > 0 && (quote.put_call === "call" || quote.product !== quotes[index - 1].product);
    const rows = quotes.map((quote, index) => ({ ...quote, isChosen: quote.symbol === symbol, startsGroup: startsGroup(quote, index) }));
    table.show(rows, emptyState("Nothing is listed"), { subject: asked });
    if (shownGroup !== asked) table.element.querySelector(".chosen")?.scrollIntoView({ block: "center" });
    [shownGroup, shownSymbols] = [asked, symbols];
    return symbol;
  }

  // A list that was off the page has lost its scroll position.
  const revealChosen = () => (shownGroup = null);

  return { element: panel("Contracts", group, table.element), refresh, revealChosen };
}
