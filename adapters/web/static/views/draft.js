// The draft as a grid of items by periods. The service searches and pages it, so its size does not matter here.
import { pinLot } from "../actions/forms.js";
import { get } from "../api.js";
import { h } from "../dom.js";
import { amount, period, periodParts, quantity } from "../format.js";
import { icon } from "../icons.js";
import { downloads, itemLink, noDraft, pager, searchBox } from "../parts.js";
import { refine } from "../route.js";
import { draftFigures } from "./figures.js";

const PAGE = 50;
const FILTERS = { all: "All items", lots: "With lots", short: "Short", pinned: "Pinned", waste: "Expiring" };
const MOVES = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };
const SYMBOLS = { released: "lock", pinned: "pin", short: "problem" };

export const title = "Draft";
export const load = ({ search, show, offset }) => get("draft", { search, show, offset, limit: PAGE });

const chip = (kind, text) =>
  h("span.lot", { class: kind }, SYMBOLS[kind] && icon(SYMBOLS[kind]), h("span.unseen", null, `${kind} `), text);

function cell(row, t, released, entry) {
  const pinned = row.pinned.includes(t);
  const kind = released ? "released" : pinned ? "pinned" : "draft";
  const short = row.short.includes(t);
  const routes = row.routes.filter(({ lots }) => lots[t] > 0);
  const title = routes.map(({ name, lots }) => `${quantity(lots[t])} on ${name}`).join(", ") || null;
  return h(
    "td",
    { class: released ? "firm" : short && "short", tabindex: entry ? 0 : -1, title },
    short && chip("short"),
    (row.lots[t] > 0 || pinned) && chip(kind, quantity(row.lots[t])),
    row.waste[t] > 0 && h("small.muted.report", null, `${amount(row.waste[t])} waste`),
  );
}

function grid({ periods, released, rows }, overview) {
  const pin = (target) => {
    const t = target.closest("td")?.cellIndex - 1;
    const row = rows[target.closest("tr").sectionRowIndex];
    if (!(t >= released)) return;
    // The form opens on the lot that is there: a pinned one first, and never the sum of two routes.
    const { routes } = row;
    const { route, lots } =
      routes.find(({ pinned }) => pinned[t] != null) ?? routes.find(({ lots }) => lots[t] > 0) ?? routes[0] ?? row;
    pinLot(overview, { item: row.item, route, period: periods[t], quantity: lots[t] });
  };
  const onkeydown = (event) => {
    const from = event.target.closest("td, th");
    const [down, right] = MOVES[event.key] ?? [];
    if (event.key === "Enter" && from.matches("td")) pin(from);
    else if (down === undefined) return;
    else {
      const to = event.currentTarget.rows[from.parentElement.sectionRowIndex + down]?.cells[from.cellIndex + right];
      (to?.querySelector("a") ?? to)?.focus();
    }
    event.preventDefault();
  };
  const heading = (label, t) =>
    h(
      "th",
      { scope: "col", class: t < released && "firm", "aria-label": period(label) },
      periodParts(label).map((part) => h("span", null, part)),
    );
  const line = (row, place) =>
    h(
      "tr",
      { "data-key": row.item },
      h("th", { scope: "row" }, itemLink(row, { tabindex: -1, title: row.name ?? row.item })),
      periods.map((_, t) => cell(row, t, t < released, place === 0 && t === Math.min(released, periods.length - 1))),
    );
  return h(
    "table.grid",
    { role: "grid", "aria-label": "Lots by item and period" },
    h("thead", null, h("tr", null, h("th", { scope: "col" }, "Item"), periods.map(heading))),
    h("tbody", { onkeydown, onclick: (event) => pin(event.target) }, rows.map(line)),
  );
}

function filters(chosen = "all") {
  const choice = ([show, text]) =>
    h("button", { "aria-pressed": String(show === chosen), onclick: () => refine({ show, offset: 0 }) }, text);
  return h("div.segments", { role: "group", "aria-label": "Show" }, Object.entries(FILTERS).map(choice));
}

function legend() {
  const key = (kind, text) => h("span.lot", { class: kind }, SYMBOLS[kind] && icon(SYMBOLS[kind]), text);
  const keys = [key("released", "Released"), key("draft", "Draft"), key("pinned", "Pinned"), key("short", "Short")];
  return h("div.row", null, keys, h("span.muted", null, "Choose a cell to pin its lot."));
}

export function draw(data, { overview, query }) {
  if (!overview.draft) return noDraft();
  const body = data.rows.length ? grid(data, overview) : h("p.empty.muted", null, "No item matches.");
  return [
    draftFigures(overview.draft),
    h(
      "section.card",
      null,
      h("header", null, h("div.row", null, searchBox(query.search), filters(query.show)), pager(data, PAGE)),
      h("div.scroll.grid-frame", { "data-key": `${query.search} ${query.show} ${query.offset}` }, body),
      h("footer", null, legend(), h("div.row", null, downloads("exports/plan"))),
    ),
  ];
}
