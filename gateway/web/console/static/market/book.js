// A contract's best prices between its limits. Picking a price loads the ticket with the other side of it.

import { h, panel, place, update } from "../lib/dom.js";
import { badge, grouped } from "../lib/format.js";
import { state } from "../lib/state.js";
import { inSamePlaces, isPointedAt } from "../lib/steady.js";

// Beyond the best few prices, the nearest ones with a broker's or the console's order stay at the edge of the view.
const BEST_LEVELS = 3;
const MOST_PINNED = 2;

const keyOf = (level) => `${level.price} ${level.orders ? "real" : "implied"}`;

const whyClosed = () =>
  state.pulse.phase === "closed" ? "Next open takes the clock to the next session." : "Others trade now, but this contract does not.";

// At one price, real orders trade before the implied one. `better` is the sign of a better price.
function withImplied(book, side, better) {
  const [levels, price] = [book[`${side}s`], book[`implied_${side}`]];
  if (!price) return levels;
  const ahead = levels.filter((level) => (level.price - price) * better >= 0).length;
  return levels.toSpliced(ahead, 0, { price, quantity: book[`implied_${side}_quantity`] });
}

export function createBook(onPick) {
  const [upper, middle, lower] = [h("div.limit"), h("div.middle"), h("div.limit")];
  const [asks, bids] = [h("div.levels.asks"), h("div.levels.bids")];
  const head = h("div.level.head", h("span", "Price"), h("span", "Lots"), h("span", "Orders"));

  const note = h("span.dim");
  const shown = { buy: [], sell: [] };
  let shownOf;

  function showSide(element, levels, side, most, whenEmpty) {
    shown[side] = levels;
    const pinned = levels.slice(BEST_LEVELS).filter((level) => level.has_own).slice(0, MOST_PINNED).reverse();
    if (!levels.length) return update(element, h("p.dim", whenEmpty));
    // The buttons stay while their contents change, so that a moving market does not take the focus away.
    element.querySelector("p")?.remove();
    while (element.children.length > levels.length) element.lastChild.remove();
    levels.forEach((level, index) => {
      const button = element.children[index] ?? element.appendChild(h("button.level"));
      const other = side === "buy" ? "sell" : "buy";
      button.onclick = () => onPick({ side: other, price: level.price, quantity: level.quantity });
      button.title = `${level.has_own ? "A broker or the console has an order here. " : ""}Load the ticket to ${other} ${level.quantity} at ${level.price ?? "the market"}`;
      button.disabled = Boolean(level.isGone);
      button.classList.toggle("own", Boolean(level.has_own));
      button.classList.toggle("pinned", pinned.includes(level));
      button.style.setProperty("--from-edge", pinned.indexOf(level));
      update(button, h(`span.${side}`, level.price ?? "Market"), h("span", level.isGone ? "–" : grouped(level.quantity)), h("span.dim", level.orders ?? "implied"));
      place(button, { "--depth": (level.quantity / most) * 100 });
    });
  }

  function show(book) {
    const subject = `${book.symbol} ${state.pulse.market}`;
    const steady = (element, side, fresh) => (isPointedAt(element) && subject === shownOf ? inSamePlaces(shown[side], fresh, keyOf) : { rows: fresh });
    const sides = [steady(bids, "buy", withImplied(book, "bid", 1)), steady(asks, "sell", withImplied(book, "ask", -1))];
    const [bidLevels, askLevels] = sides.map(({ rows }) => rows);
    shownOf = subject;
    update(note, sides.some(({ isBehind }) => isBehind) ? badge("no_cancel", "Held by the pointer") : `Prices: ${bidLevels.length} bid, ${askLevels.length} offered`);
    const most = Math.max(...[...bidLevels, ...askLevels].map((level) => level.quantity));
    const { indicative } = book;
    update(upper, h("span", "Upper limit"), h("b", book.upper_limit));
    update(lower, h("span", "Lower limit"), h("b", book.lower_limit));
    update(
      middle,
      h("div", h("span", "Reference"), h("b", book.reference)),
      book.upper_band && h("div", h("span", "Band"), h("b", `${book.lower_band} to ${book.upper_band}`)),
      indicative && h("div", h("span", "Indicative"), h("b", `${indicative.quantity} at ${indicative.price}`)),
    );
    const [noOffers, noBids] = book.phase === "closed" ? ["Closed", whyClosed()] : ["No offers", "No bids"];
    showSide(asks, askLevels, "sell", most, noOffers);
    showSide(bids, bidLevels, "buy", most, noBids);
  }

  return { element: panel("Book", note, h("div.book", head, upper, asks, middle, bids, lower)), show };
}
