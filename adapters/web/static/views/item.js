// One item: stock against demand, minimum and protection, and how its opening stock was reached.
import { pinLot } from "../actions/forms.js";
import { chart } from "../chart.js";
import { h } from "../dom.js";
import { amount, period, plural, quantity, signed, time } from "../format.js";
import { badge, button, card, empty, itemLink, table } from "../parts.js";
import { link } from "../route.js";
import { ledger } from "./ledger.js";
import { protectionCard } from "./protection.js";

const CARD_PADDING = 42;

function opening(steps, first) {
  const { count, as_of: asOf, incoming, lots_to_come: lots, demand_to_come: demand, lost, stock } = steps;
  const rows = [
    [`Counted on ${time(asOf)}`, quantity(count)],
    [
      `Released lots still to come${incoming == null ? "" : ` (the count gave ${quantity(incoming)} incoming)`}`,
      signed(lots, amount),
    ],
    ["Demand until the draft starts", signed(-demand, amount)],
    lost > 0 && ["Of that demand, lost for want of stock", signed(lost, amount)],
    steps.drawn > 0 && ["Drawn as a component of released lots", signed(-steps.drawn, amount)],
    steps.expired > 0 && ["Expired", signed(-steps.expired, amount)],
  ];
  const total = [`Opening stock for ${period(first)}`, amount(stock)];
  return card("How the opening stock was reached", null, table(["Step", ">Units"], rows.filter(Boolean), total));
}

function byPeriod(item) {
  // Where the minimum has a price, going under it is a choice and no shortage.
  const dip = (t) => (item.below_min[t] > 0 ? 0 : item.min_stock[t] - Math.max(0, item.stock[t]));
  const note = (t) => [
    !item.routes.length && item.pinned[t] != null && badge("Pinned", "pinned", "pin"),
    item.routes.map(({ name, lots, pinned }) =>
      pinned[t] == null
        ? lots[t] > 0 && badge(`${quantity(lots[t])} on ${name}`, "plain")
        : badge(`Pinned: ${quantity(pinned[t])} on ${name}`, "pinned", "pin"),
    ),
    item.unmet[t] > 0 && badge(`${amount(item.unmet[t])} unmet`, "problem", "problem"),
    item.below_min[t] > 0 && badge(`${amount(item.below_min[t])} under minimum`, "warning", "warning"),
    dip(t) > 1e-6 && badge(`${amount(dip(t))} under minimum, at a price`, "plain"),
    item.protection?.not_kept[t] > 0 && badge(`${amount(item.protection.not_kept[t])} under protection`, "plain"),
  ];
  const ifAny = (title, values) => values.some(Boolean) && [title, (t) => (values[t] ? amount(values[t]) : "–")];
  const columns = [
    ["Period", (t) => h("span.unbroken", null, period(item.periods[t]))],
    [">Demand", (t) => amount(item.demand[t])],
    ifAny(">Drawn", item.drawn),
    [item.bought ? ">Order" : ">Lot", (t) => (item.lots[t] ? h("b", null, quantity(item.lots[t])) : "–")],
    item.arriving.some((arriving, t) => arriving !== item.lots[t]) && ifAny(">Arriving", item.arriving),
    ifAny(">Waste", item.waste),
    [">Closing stock", (t) => amount(item.stock[t])],
    [">Minimum", (t) => amount(item.min_stock[t])],
    item.protection && [">Protection", (t) => amount(item.protection.quantity[t])],
    ["Notes", (t) => h("div.row", null, note(t))],
  ].filter(Boolean);
  const titles = columns.map(([title]) => title);
  const rows = item.periods.map((_, t) => columns.map(([, cell]) => cell(t)));
  return card("By period", null, table(titles, rows));
}

function rules({ bought, shelf_life: life, lead_time: lead, components, parents }) {
  const said = [
    bought && "Bought.",
    lead > 0 && `A lot becomes stock after ${plural(lead, "period")}.`,
    life != null && `It keeps for ${plural(life, "period")}.`,
  ].filter(Boolean);
  const links = (title, others) =>
    others.length > 0 &&
    h(
      "p",
      null,
      title,
      others.map((other, k) => [k > 0 && ", ", itemLink(other), ` (${quantity(other.quantity)})`]),
    );
  return [
    said.length > 0 && h("p.muted", null, said.join(" ")),
    links("One unit takes: ", components),
    links("It goes into: ", parents),
  ];
}

function stockChart(item, width) {
  const taken = item.demand.map((demand, t) => demand + item.drawn[t]);
  return chart({
    title: `Stock against demand and ${item.protection ? "protection" : "minimum"}; the figures are in the table below`,
    periods: item.periods,
    width: width - CARD_PADDING,
    height: 270,
    stacks: [
      [{ label: "Lot", style: "solid", values: item.lots }],
      [{ label: item.parents.length ? "Demand and drawn" : "Demand", style: "hatched", values: taken }],
    ],
    lines: [
      { label: "Closing stock", style: "limit", values: item.stock },
      { label: "Minimum", style: "dashed", values: item.min_stock, steps: true },
      item.protection && { label: "Protection", style: "dotted", values: item.protection.quantity, steps: true },
    ].filter(Boolean),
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
  const cards = [opening(item.opening, item.periods[0]), byPeriod(item)];
  // With its further columns, the table by period needs the whole width.
  const isWide = item.protection || item.lead_time > 0 || [...item.drawn, ...item.waste].some(Boolean);
  const pin = button("Pin a lot", "pin", () => pinLot(overview, { item: item.item, route: item.routes[0]?.route }));
  return [
    back,
    card(
      name,
      pin,
      item.reasons.map((reason) => h("p", null, badge("Short", "problem", "problem"), " ", reason)),
      rules(item),
      stockChart(item, width),
    ),
    protectionCard(item),
    isWide ? cards : h("div.pair.uneven", null, cards),
    ledger(item),
  ];
}
