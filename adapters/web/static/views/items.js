// The list of items, which leads to each one's stock.
import { get } from "../api.js";
import { h } from "../dom.js";
import { amount, quantity, time } from "../format.js";
import { badge, itemLink, pager, searchBox, table } from "../parts.js";
import { itemView } from "./item.js";
import { LEVEL_COLUMNS, levelBadges, levelCells, plantFigures } from "./protection.js";

const PAGE = 50;

export const title = "Items";
export const load = ({ item, search, offset }) =>
  item ? get("item", { id: item }) : get("items", { search, offset, limit: PAGE });

function row(item) {
  if (!item.planned) return [itemLink(item), badge("Not planned", "warning", "warning"), "–", "–", "–", "–"];
  const state = item.short ? badge("Short", "problem", "problem") : badge("Covered", "good", "good");
  const counted = item.counted_at ? time(item.counted_at) : "–";
  const notes = [item.bought && badge("Bought", "plain"), item.waste > 0 && badge(`${amount(item.waste)} waste`, "plain")];
  const states = h("div.row", null, state, notes, levelBadges(item.service));
  return [itemLink(item), states, amount(item.opening_stock), amount(item.demand), quantity(item.made), counted];
}

export function draw(data, context) {
  if (context.query.item) return itemView(data, context);
  const columns = ["Item", "State", ">Opening stock", ">Demand", ">To make", ">Last counted"];
  const service = context.overview.draft?.service;
  if (service) columns.splice(-1, 0, ...LEVEL_COLUMNS);
  const cells = (item) => {
    const all = row(item);
    if (service) all.splice(-1, 0, ...levelCells(item.service));
    return all;
  };
  const list = h(
    "section.card",
    null,
    h("header", null, searchBox(context.query.search), pager(data, PAGE)),
    data.rows.length ? table(columns, data.rows.map(cells)) : h("p.empty.muted", null, "No item matches."),
  );
  return [plantFigures(service), list];
}
