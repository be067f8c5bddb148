// One item: stock against demand and minimum, and how its opening stock was reached.
import { pinLot } from "../actions/forms.js";
import { chart } from "../chart.js";
import { h } from "../dom.js";
import { amount, period, quantity, signed, time } from "../format.js";
import { badge, button, card, empty, table } from "../parts.js";
import { link } from "../route.js";
import { ledger } from "./ledger.js";

const CARD_PADDING = 42;

function opening({ count, as_of: asOf, incoming, lots_to_come: lots, demand_to_come: demand, lost, stock }, first) {
  const rows = [
    [`Counted on ${time(asOf)}`, quantity(count)],
    [
      `Released lots still to come${incoming == null ? "" : ` (the count gave ${quantity(incoming)} incoming)`}`,
      signed(lots, amount),
    ],
    ["Demand until the draft starts", signed(-demand, amount)],
    lost > 0 && ["Of that demand, lost for want of stock", signed(lost, amount)],
  ];
  const total = [`Opening stock for ${period(first)}`, amount(stock)];
  return card("How the opening stock was reached", null, table(["Step", ">Units"], rows.filter(Boolean), total));
}

function byPeriod(item) {
  // Where the minimum has a price, going under it is a choice and no shortage.
  const dip = (t) => (item.below_min[t] > 0 ? 0 : item.min_stock[t] - Math.max(0, item.stock[t]));
  const note = (t) => [
    !item.routes.length && item.pinned[t] != null && badge("Pinned", "pinned", "pin"),
    item.routes.map(({ route, lots, pinned }) =>
      pinned[t] == null
        ? lots[t] > 0 && badge(`${quantity(lots[t])} on ${route}`, "plain")
        : badge(`Pinned: ${quantity(pinned[t])} on ${route}`, "pinned", "pin"),
    ),
    item.unmet[t] > 0 && badge(`${amount(item.unmet[t])} unmet`, "problem", "problem"),
    item.below_min[t] > 0 && badge(`${amount(item.below_min[t])} under minimum`, "warning", "warning"),
    dip(t) > 1e-6 && badge(`${amount(dip(t))} under minimum, at a price`, "plain"),
  ];
  const row = (label, t) => [
    h("span.unbroken", null, period(label)),
    amount(item.demand[t]),
    item.lots[t] ? h("b", null, quantity(item.lots[t])) : "–",
    amount(item.stock[t]),
    amount(item.min_stock[t]),
    h("div.row", null, note(t)),
  ];
  return card(
    "By period",
    null,
    table(["Period", ">Demand", ">Lot", ">Closing stock", ">Minimum", "Notes"], item.periods.map(row)),
  );
}

function stockChart(item, width) {
  return chart({
    title: "Stock against demand and minimum; the figures are in the table below",
    periods: item.periods,
    width: width - CARD_PADDING,
    height: 270,
    stacks: [
      [{ label: "Lot", style: "solid", values: item.lots }],
      [{ label: "Demand", style: "hatched", values: item.demand }],
    ],
    lines: [
      { label: "Closing stock", style: "limit", values: item.stock },
      { label: "Minimum", style: "dashed", values: item.min_stock, steps: true },
    ],
    marks: { label: "Short", at: item.periods.map((_, t) => item.unmet[t] > 0 || item.below_min[t] > 0) },
  });
}

export function itemView(item, { overview, width }) {
  const back = h("a.back", { href: link("items") }, "← All items");
  const name = [item.name ?? item.item, item.name && h("span.code", null, item.item)];
  if (!item.opening) {
    return [
      back,
      empty(
        name,
        overview.draft ? "This item is left out of the draft until it has been counted." : "There is no draft yet.",
      ),
    ];
  }
  const pin = button("Pin a lot", "pin", () => pinLot(overview, { item: item.item, route: item.routes[0]?.route }));
  return [
    back,
    card(
      name,
      pin,
      item.reasons.map((reason) => h("p", null, badge("Short", "problem", "problem"), " ", reason)),
      stockChart(item, width),
    ),
    h("div.pair.uneven", null, opening(item.opening, item.periods[0]), byPeriod(item)),
    ledger(item),
  ];
}
