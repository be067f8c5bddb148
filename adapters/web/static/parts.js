// Pieces that several views share.
import { url } from "./api.js";
import { h } from "./dom.js";
import { period, quantity, signed } from "./format.js";
import { icon } from "./icons.js";
import { link, refine } from "./route.js";

export const card = (title, aside, ...content) =>
  h("section.card", null, h("header", null, h("h2", null, title), aside && h("div.row", null, aside)), content);

export const empty = (title, text, ...more) =>
  h("section.card.empty", null, h("h2", null, title), h("p.muted", null, text), more);

export const noDraft = () => empty("No draft yet", "The first draft is made once a forecast and a count have arrived.");

export const badge = (text, tone, symbol) => h("span.badge", { class: tone }, symbol && icon(symbol), text);

export const button = (text, symbol, onclick, attributes) =>
  h("button", { type: "button", onclick, ...attributes }, symbol && icon(symbol), text);

export const figure = (label, value, note) =>
  h("div.figure", null, h("dt", null, label), h("dd.value", null, value), h("dd.muted", null, note));

export const figures = (...all) => h("dl.figures", null, all);

/** `columns` are titles; one that starts with ">" holds numbers. Each row is a list of cells. */
export function table(columns, rows, total) {
  const align = (index) => ({ class: columns[index].startsWith(">") && "number" });
  const line = (cells) =>
    h(
      "tr",
      null,
      cells.map((cell, index) => h("td", align(index), cell)),
    );
  const titles = columns.map((title, index) => h("th", { scope: "col", ...align(index) }, title.replace(/^>/, "")));
  const body = [h("tbody", null, rows.map(line)), total && h("tfoot", null, line(total))];
  return h("div.scroll", null, h("table.list", null, h("thead", null, h("tr", null, titles)), body));
}

export const itemLink = ({ item, name }, attributes) =>
  h("a.item", { href: link("items", { item }), ...attributes }, name ?? item, name && h("span.code", null, item));

export const routeTag = ({ route, route_name: name }) => route != null && h("span.code", null, `on ${name ?? route}`);

export const purchaseTag = ({ purchase }) => purchase && h("span.code", null, "purchase order");

export const downloads = (path, query) => [
  h("a.button", { href: url(`${path}.xlsx`, query), download: true }, icon("download"), "Excel"),
  h("a.button", { href: url(`${path}.csv`, query), download: true }, icon("download"), "CSV"),
];

export const searchBox = (text, what = "items") =>
  h("input.search", {
    type: "search",
    placeholder: `Search ${what} ( / )`,
    "aria-label": `Search ${what}`,
    value: text,
    oninput: (event) => refine({ search: event.target.value, offset: 0 }),
  });

export function pager({ offset, total }, size) {
  if (total <= size) return null;
  const step = (text, to) => button(text, null, () => refine({ offset: to }), { disabled: to <= -size || to >= total });
  const range = `${quantity(offset + 1)}–${quantity(Math.min(offset + size, total))} of ${quantity(total)}`;
  return h(
    "div.row.pager",
    null,
    h("span.muted", null, range),
    step("Previous", offset - size),
    step("Next", offset + size),
  );
}

export const andMore = (count) => count > 0 && h("p.muted", null, `and ${quantity(count)} more`);

/** `why`, if given, fills a last column. */
export function lotChanges({ lots, total }, name, why) {
  const word = (lot) => (!lot.before ? "New lot" : !lot.after ? "Dropped" : signed(lot.after - lot.before, quantity));
  const size = (value) => (value ? quantity(value) : "–");
  const rows = lots.map((lot) => [
    [name(lot), routeTag(lot), purchaseTag(lot)],
    period(lot.period),
    size(lot.before),
    size(lot.after),
    word(lot),
    ...(why ? [why(lot)] : []),
  ]);
  const columns = ["Item", "Period", ">Before", ">After", ">Change", ...(why ? ["What changed for it"] : [])];
  return [table(columns, rows), andMore(total - lots.length)];
}
