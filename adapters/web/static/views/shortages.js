// What will be short, by cause and date, with the orders that it hits and what can be done.
import { get } from "../api.js";
import { h } from "../dom.js";
import { amount, period, plural, quantity, roundTime, time } from "../format.js";
import { icon } from "../icons.js";
import { andMore, badge, empty, itemLink, noDraft, pager } from "../parts.js";
import { link, refine } from "../route.js";
import { folded } from "./alerts.js";
import { loadRemedies, remedyList } from "./remedies.js";

const CAUSES = 10;
const MISSES = 50;

export const title = "Shortages";
export const count = ({ shortages }) => [shortages, "short item"];
// Remedies come in between drafts.
export const edition = ({ revision }) => revision;

export async function load({ search, cause, offset }) {
  const query = { search, cause, offset, limit: cause ? MISSES : CAUSES };
  const [shortages, remedies] = await Promise.all([get("shortages", query), loadRemedies()]);
  return { ...shortages, remedies };
}

const sentence = (text) => (text.endsWith(".") ? text : `${text}.`);

/** Each way in which something is missed, as [words, tone, icon]. */
const kinds = ({ lost, late, below_min: below, lacking }) =>
  [
    lost > 0 && [`${amount(lost)} unmet`, "problem", "problem"],
    late > 0 && [`${amount(late)} late`, "warning", "releases"],
    below > 0 && [`${amount(below)} under minimum stock`, "plain", "warning"],
    lacking > 0 && [`${amount(lacking)} missing for released lots`, "problem", "problem"],
  ].filter(Boolean);

const inWords = (figures) =>
  kinds(figures)
    .map(([words]) => words)
    .join(", ");

function orderLine(order) {
  const source = order.source.replace(/^orders\/?/, "");
  const ready = order.met_at ? roundTime(order.met_at) : order.met_in && `the end of ${period(order.met_in)}`;
  return h(
    "li",
    null,
    h("b", null, `Order ${order.id}`),
    source && ` from ${source}`,
    ` for ${quantity(order.quantity)}`,
    order.timed && `, due ${time(order.due)}`,
    `: ${inWords(order)}`,
    ready && `, ready by ${ready}`,
  );
}

function missLine(miss, cause) {
  const other = inWords({ lost: miss.other_lost, late: miss.other_late });
  const hasOrders = miss.orders.length + miss.more_orders > 0;
  const more = plural(miss.more_orders, "more order");
  const lot = (id) => h("a", { href: link("lot", { id }) }, miss.lots.length > 1 ? `Lot ${id}` : "See the lot");
  return h(
    "li.miss",
    null,
    h("b.when", null, period(miss.period)),
    h("span.what", null, itemLink(miss)),
    h(
      "span.row.much",
      null,
      kinds(miss).map((kind) => badge(...kind)),
    ),
    h(
      "ul.hit",
      null,
      miss.orders.map(orderLine),
      miss.more_orders > 0 && h("li", null, cause ? h("a", { href: link("shortages", { cause }) }, more) : more),
      other && h("li.muted", null, hasOrders ? `Besides the orders: ${other}` : "No firm order is hit."),
      miss.lacking > 0 && h("li", null, "The draft still counts on all of those lots, so what they cover is at risk."),
      miss.lots.length > 0 && h("li.row", null, miss.lots.map(lot)),
    ),
  );
}

function causeCard({ key, title, reasons, missed, misses }, remedies, query) {
  const isAlone = Boolean(query.cause);
  const all = link("shortages", { cause: key, search: query.search });
  const rest = isAlone
    ? pager(misses, MISSES)
    : misses.total > misses.rows.length && h("a", { href: all }, `Show all ${quantity(misses.total)}`);
  return h(
    "section.card.cause",
    { "data-key": key },
    h("header", null, h("h2", null, title), misses.total > 1 && h("span.muted", null, `In all: ${inWords(missed)}`)),
    h(
      "div.findings",
      null,
      h(
        "ul.misses",
        null,
        misses.rows.map((miss) => missLine(miss, !isAlone && key)),
      ),
      rest,
      h(
        "div.reasons.muted",
        null,
        reasons.map((reason) => h("div", null, h("b", null, "Why: "), folded(sentence(reason)))),
      ),
    ),
    h("div.findings", null, h("h3", null, "What can be done"), remedyList(remedies, key)),
  );
}

function verdict({ missed, proven, unplanned }) {
  if (!missed.items) {
    const which = unplanned.total ? "the items that are planned" : "every item";
    const text = `Stock, released lots and the draft meet the orders and the forecast of ${which}.`;
    return empty("Nothing will be short", text);
  }
  // Lots that lack a component are still taken to be made, so their orders are neither hit nor safe.
  const orders = missed.orders ? `${plural(missed.orders, "order")} hit` : "no firm order hit";
  const hit = missed.lacking ? `${missed.orders ? `${orders} and ` : ""}released lots at risk` : orders;
  const isAllEarly = missed.before_plan === missed.lost + missed.late;
  const notes = [
    sentence(inWords(missed)),
    missed.before_plan > 0 &&
      `${isAllEarly ? "That demand" : `Of that, ${amount(missed.before_plan)}`} is due before the draft starts.`,
    proven && "No plan could avoid a shortage as things stand.",
    proven === false && "No plan without a shortage was found.",
  ];
  return h(
    "section.alert.problem",
    null,
    icon("problem"),
    h(
      "div",
      null,
      h("h2", null, `${plural(missed.items, "item")} will be short, with ${hit}`),
      h("p", null, notes.filter(Boolean).join(" ")),
    ),
  );
}

const unknown = ({ total, rows }) =>
  total > 0 &&
  h(
    "section.alert.warning",
    null,
    icon("warning"),
    h(
      "div",
      null,
      h("h2", null, `Nothing is known of ${plural(total, "item")}`),
      h("p", null, `Not counted, and so not in the draft: ${rows.map(({ item, name }) => name ?? item).join(", ")}.`),
      andMore(total - rows.length),
    ),
  );

const alreadyLost = ({ total, rows }) =>
  total > 0 &&
  h(
    "details.card",
    null,
    h("summary", null, `Forecast lost in periods that are over (${quantity(total)})`),
    h("p.muted", null, "This is estimated from each item's last count. A new count replaces the estimate."),
    h(
      "ul.misses",
      null,
      rows.map((miss) => missLine(miss)),
    ),
    andMore(total - rows.length),
  );

const finder = (text) =>
  h("input.search", {
    type: "search",
    placeholder: "Find an item or order ( / )",
    "aria-label": "Find an item or order",
    value: text,
    oninput: (event) => refine({ search: event.target.value, offset: 0 }),
  });

export function draw(data, { query }) {
  if (!data.draft) return noDraft();
  const { causes, missed } = data;
  const cards = causes.rows.map((cause) => causeCard(cause, data.remedies, query));
  const back = query.cause && h("a.back", { href: link("shortages") }, "← All shortages");
  const isLong = query.search || missed.items > 3 || missed.orders > 5;
  const nothing = query.search ? "No shortage matches the search" : "This cause leaves nothing short any more";
  return [
    verdict(data),
    unknown(data.unplanned),
    (back || isLong) && h("div.row.finding", null, back, finder(query.search), !back && pager(causes, CAUSES)),
    cards.length || !missed.items ? cards : empty(nothing, "Other shortages remain."),
    !back && alreadyLost(data.past),
    data.unchecked_hours &&
      h("p.muted", null, "The time of day at which an order is due is checked only once its period is released."),
  ];
}
