// One lot: what it covers, what set its size, why it is not later, and its components.
import { pinLot } from "../actions/forms.js";
import { moveLot } from "../actions/move.js";
import { reportLot } from "../actions/report.js";
import { get } from "../api.js";
import { h } from "../dom.js";
import { amount, period, quantity, signed, time, timeSpan } from "../format.js";
import { andMore, badge, button, card, empty, itemLink, routeTag } from "../parts.js";
import { link } from "../route.js";
import { outlook } from "./outlook.js";

export const title = "Why this lot?";
export const under = "board";

const ROWS_SHOWN = 8;
const FINDINGS_SHOWN = 3;
const STATES = {
  drafted: ["Drafted", "plain", "draft"],
  pinned: ["Pinned", "pinned", "pin"],
  released: ["Released", "info", "lock"],
  added: ["Added", "info", "add"],
};
const VERDICTS = {
  better: ["Better", "good", "good"],
  same: ["No worse", "good", "good"],
  mixed: ["A trade-off", "warning", "warning"],
  dearer: ["Costs more", "plain"],
  worse: ["Worse", "warning", "warning"],
  impossible: ["Does not fit", "problem", "closed"],
};
const NEEDS = {
  owed: "Owed at the count",
  shipment: "Shipped",
  forecast: "Forecast",
  demand: "Orders and forecast",
  component: "Another lot",
  waste: "Expires unused",
  min_stock: "Minimum stock",
  protection: "Protection",
  left: "Left in stock",
};

/** A drafted lot may be moved or dropped while it is shown. Then the item's lots are offered instead. */
export const load = ({ id, item, period, route }) =>
  get("lot", { id, item, period, route }).catch(async (error) => {
    if (id || !item || !period || !error.message.startsWith("There is no lot")) throw error;
    return { gone: await get("item", { id: item }) };
  });

const lotLink = ({ id, item, period, route }, ...text) =>
  h("a", { href: link("lot", id ? { id } : { item, period, route }) }, text);

const back = () => h("a.back", { href: link("board") }, "← Board");

const entry = (what, figure) => h("li", null, h("span", null, what), h("b", null, figure));

const aside = (...text) => h("span.muted", null, " ", text);

const entries = (rows) => rows.length > 0 && h("ul.tally", null, rows);

function gone(item, query, overview) {
  const ways = item.routes.length ? item.routes : [{ lots: item.lots }];
  const rows = item.periods.flatMap((label, t) =>
    ways
      .filter(({ lots }) => lots[t] > 0 && overview.open_periods.includes(label))
      .map(({ route, name, lots }) => {
        const what = [lotLink({ ...item, period: label, route }, period(label)), routeTag({ route, route_name: name })];
        return entry(what, quantity(lots[t]));
      }),
  );
  const where = item.periods.includes(query.period) ? period(query.period) : query.period;
  const asked = item.routes.find(({ route }) => route === query.route)?.name ?? query.route;
  const heading = `No lot of ${item.name ?? item.item} in ${where}${asked ? ` on ${asked}` : ""}`;
  if (!rows.length) return [back(), empty(heading, "The draft has no other lot of it either.")];
  return [back(), card(heading, null, h("p.muted", null, "The draft now has these lots of it."), entries(rows))];
}

function actions(lot, overview) {
  if (lot.firm) {
    return button("Report progress or failure", "good", () => reportLot(overview, { id: lot.firm.id }));
  }
  const { item, route, period: label, quantity: size } = lot;
  const chosen = { item, name: lot.name, route, period: label, quantity: size };
  return [
    button("Move", "changes", () => moveLot(overview, chosen)),
    button(lot.state === "pinned" ? "Change the pin" : "Pin", "pin", () => pinLot(overview, chosen)),
  ];
}

function progress({ made, done, as_of: asOf }) {
  if (done && !made) return badge(`Failed, as of ${time(asOf)}`, "problem", "problem");
  return badge(`${done ? "Done: " : ""}${quantity(made)} made by ${time(asOf)}`, done ? "good" : "plain");
}

function summary(lot, overview) {
  const { firm } = lot;
  // The lines are named anyway, so a route is named only where they do not set it apart.
  const goesById = lot.route_name === lot.route && !lot.resources.some(({ resource }) => resource === lot.route);
  const facts = [
    firm?.start ? `Released to run ${timeSpan(firm.start, firm.end, 0)}` : period(lot.period),
    lot.purchase ? "purchase order" : lot.resources.map(({ resource, name }) => name ?? resource).join(", "),
    lot.route != null && goesById && `route ${lot.route}`,
    lot.position && `no. ${lot.position} in the run order`,
    firm?.available && `stock from ${time(firm.available)}`,
  ];
  const answer = (question, text) => h("div", null, h("dt", null, question), h("dd", null, text));
  const basis =
    lot.state === "added"
      ? `Added on ${time(firm.since)}. It is firm, so it cannot be moved.`
      : firm &&
        `Released on ${time(firm.since)}. It is firm, so it cannot be moved.` +
          (lot.draft ? " Its size and period are explained by what was known then." : "");
  return h(
    "section.card.story",
    null,
    h(
      "header",
      null,
      h("h2", null, `${quantity(lot.quantity)} of `, itemLink(lot), badge(...STATES[lot.state])),
      h("p.muted", null, facts.filter(Boolean).join(" · "), " ", firm?.progress && progress(firm.progress)),
      firm && !firm.is_over && outlook(lot.quantity, firm),
    ),
    h(
      "dl.answers",
      null,
      answer("What it covers", [lot.covers.answer, lot.covers.note && aside(lot.covers.note)]),
      answer("Why this size", lot.size.answer),
      answer("Why not later", lot.later.answer),
    ),
    h("footer", null, h("div.row", null, actions(lot, overview)), basis && h("p.muted", null, basis)),
  );
}

function cover({ kind, order, parent, period: label, quantity: size, late }) {
  const atEnd = ["min_stock", "protection", "left", "waste"].includes(kind);
  let what = [NEEDS[kind], aside(atEnd ? "at the end of " : "", period(label))];
  if (parent) what = [lotLink(parent, `Lot of ${parent.name ?? parent.item}`), aside(period(label)), routeTag(parent)];
  if (order) {
    const source = order.source.replace(/^orders\/?/, "");
    const due = `due ${order.timed ? time(order.due) : period(label)}`;
    what = [`Order ${order.id}`, aside(source && `from ${source}, `, due)];
  }
  const part = order && order.quantity !== size && aside(`of ${quantity(order.quantity)}`);
  return entry([what, late && [" ", badge("Late", "problem", "problem")]], [(order ? quantity : amount)(size), part]);
}

function coverList({ rows, total }) {
  const shown = rows.length > ROWS_SHOWN + 1 ? ROWS_SHOWN : rows.length;
  const rest = rows.slice(shown);
  return [
    entries(rows.slice(0, shown).map(cover)),
    rest.length > 0 &&
      h(
        "details",
        null,
        h("summary", null, `${quantity(total - shown)} more`),
        entries(rest.map(cover)),
        andMore(total - rows.length),
      ),
  ];
}

function coversCard({ covers, released_for: then }) {
  if (!covers.rows.length && !then) return null;
  return card(
    covers.rows.length ? "What it covers" : "What it was released for",
    null,
    coverList(covers),
    then && covers.rows.length > 0 && h("h3", null, "When it was released"),
    then && (then.rows.length ? coverList(then) : h("p", null, then.answer)),
    h("p.muted", null, "Stock is not reserved: the first to expire goes out first, and otherwise the oldest."),
  );
}

function sizeCard({ size }) {
  if (!size.working.length && !size.details.length) return null;
  const rows = size.working.map(({ words, quantity: n }, k) => entry(words, k ? signed(n, quantity) : quantity(n)));
  return card(
    "Its size",
    null,
    rows.length > 0 && h("ul.tally.sum", null, rows, entry("Net need", quantity(size.net_need))),
    size.details.map((text) => h("p", null, text)),
  );
}

function move(tried, lot) {
  const joined = tried.joins > 0 && `with the ${quantity(tried.joins)} there`;
  const resized = (joined || tried.quantity !== lot.quantity) && `as a lot of ${quantity(tried.quantity)}`;
  const how = [tried.route != null && `on ${tried.route_name}`, joined, resized].filter(Boolean).join(", ");
  return h(
    "li",
    null,
    h("span", null, h("b", null, period(tried.period)), aside(how)),
    badge(...VERDICTS[tried.has_losses && ["better", "same"].includes(tried.verdict) ? "mixed" : tried.verdict]),
    h("p", null, `Then ${tried.words.slice(0, FINDINGS_SHOWN).join(", and ")}.`),
  );
}

function laterCard(lot) {
  const { moves, notes } = lot.later;
  if (!moves.length) return null;
  const method = [
    "Each try moves the whole lot, and leaves all other lots as they are.",
    !lot.firm && "“Move” shows what happens when the rest is planned around it.",
  ];
  const isFirst = (tried) => tried.period === moves[0].period || ["better", "same"].includes(tried.verdict);
  const list = (some) => entries(some.map((tried) => move(tried, lot)));
  const rest = moves.filter((tried) => !isFirst(tried));
  return card(
    "If it were later",
    null,
    list(moves.filter(isFirst)),
    rest.length > 0 && h("details", null, h("summary", null, "Later still"), list(rest)),
    h("p.muted", null, [...notes, ...method].filter(Boolean).join(" ")),
  );
}

function source({ kind, lot, period: label, quantity: size }) {
  const what = {
    count: "Counted stock",
    receipt: ["A delivery", label && aside(period(label))],
    lacking: badge("Lacking", "problem", "problem"),
  }[kind];
  const name = kind === "drafted" ? "Drafted lot" : "Released lot";
  return entry(what ?? (lot ? [lotLink(lot, name), aside(period(lot.period)), routeTag(lot)] : name), amount(size));
}

function componentsCard({ components }) {
  const component = (each) =>
    h(
      "div.component",
      null,
      h("h3", null, `${quantity(each.quantity)} of `, itemLink(each), aside(`(${quantity(each.per_unit)} a unit)`)),
      entries(each.sources.map(source)),
      each.note && h("p.muted", null, each.note),
    );
  return components.length > 0 && card("Its components", null, components.map(component));
}

export function draw(lot, { overview, query }) {
  if (lot.gone) return gone(lot.gone, query, overview);
  const cards = [coversCard(lot), sizeCard(lot), laterCard(lot), componentsCard(lot)].filter(Boolean);
  const half = Math.ceil(cards.length / 2);
  const column = (some) => some.length > 0 && h("div.story-column", null, some);
  const columns = h("div.pair", null, column(cards.slice(0, half)), column(cards.slice(half)));
  return [back(), summary(lot, overview), columns];
}
