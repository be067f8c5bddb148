// One row of the board as a drawing: its hours, its closures, and each lot as a bar.
import { h } from "../../dom.js";
import { amount, percent, plural, quantity, time, withUnit } from "../../format.js";
import { icon } from "../../icons.js";
import { link } from "../../route.js";
import { over, without } from "./axis.js";
import { layOut } from "./layout.js";
import * as words from "./words.js";

// Widths in pixels: of the narrowest bar with a name, of a letter, and of a line of text that runs downwards.
const [NAMED, LETTER, COLUMN] = [14, 6.6, 12];
const ENOUGH_OF_A_WORD = 10;
const ROOM_FOR_WORDS = 120;

const length = ([from, to]) => to - from;
const block = (kind, span, attributes, ...content) =>
  h(`div.${kind}`, { ...attributes, style: over(span, attributes?.style) }, content);

export const barKey = (row, cell, bar) =>
  JSON.stringify([row.kind, row.resource, cell.period, bar.id, bar.item, bar.route]);

export const sheetLink = (row, period) => link("sheets", { start: period, line: row.resource });

/** The sign of what matters most about a lot. */
export function barIcon(bar) {
  if (words.hasFailed(bar)) return "failed";
  if (words.isLowered(bar) || (bar.progress?.done && bar.progress.reported < bar.quantity)) return "problem";
  return bar.progress?.done ? "done" : words.STATES[bar.state][1];
}

export const barClass = (bar) =>
  [`is-${bar.state}`, words.makesNothing(bar) && "is-lost", barIcon(bar) === "problem" && "is-lowered"]
    .filter(Boolean)
    .join(" ");

function size(bar) {
  const { done, reported, final } = bar.progress ?? {};
  if (words.hasFailed(bar)) return "Failed";
  const made = done && reported !== bar.quantity ? quantity(reported) : words.isLowered(bar) && amount(final);
  return made ? `${made} of ${quantity(bar.quantity)}` : quantity(bar.quantity);
}

/** Whether a bar is too narrow for its quantity, or for the first word of its name, to be written across. */
function isUpright(bar, width) {
  const [word] = words.itemName(bar).split(" ");
  const letters = Math.max(Math.min(word.length, ENOUGH_OF_A_WORD), size(bar).length + (barIcon(bar) ? 2 : 0), 4);
  return width < (letters + 1) * LETTER;
}

function label(bar, width) {
  if (width < NAMED) return null;
  const symbol = barIcon(bar);
  const name = (style) => h("span.name", { style }, words.itemName(bar));
  // A narrow bar leaves out the lock, since its solid fill says as much.
  if (isUpright(bar, width)) {
    return [symbol && symbol !== "lock" && icon(symbol), name({ "--columns": Math.floor((width - 2) / COLUMN) })];
  }
  return [name(), h("span.size", null, symbol && icon(symbol), size(bar))];
}

/** The floor's report is solid, and the estimate beyond it is dotted. Both run on through a lot's pieces. */
function progress({ progress: known, quantity: asked }, row, pieces, place) {
  if (!known || !(known.final > 0)) return null;
  const [before, all] = [pieces.slice(0, place), pieces].map((some) => some.reduce((sum, p) => sum + length(p), 0));
  const meter = (kind, made) => {
    const share = ((made / (known.done ? Math.max(asked, made) : known.final)) * all - before) / length(pieces[place]);
    return share > 0 && h(`span.${kind}`, { style: { width: `${Math.min(100, share * 100).toFixed(1)}%` } });
  };
  return [row.kind !== "purchases" && meter("estimated", known.estimated), meter("reported", known.reported ?? 0)];
}

function lot({ step: bar, pieces, lane }, row, cell, period) {
  const widest = pieces.reduce((best, piece) => (length(piece) > length(best) ? piece : best));
  return pieces.map((piece, place) => {
    const isMain = piece === widest;
    const attributes = {
      class: `${barClass(bar)}${isUpright(bar, length(piece)) ? " upright" : ""}${bar.found ? " found" : ""}`,
      href: words.lotLink(bar, cell),
      style: over(piece, { "--lane": lane }),
      draggable: "false",
      tabindex: -1,
      "data-bar": barKey(row, cell, bar),
      "data-item": bar.item,
      ...(isMain ? { "aria-label": words.barWords({ bar, row, cell, period }).join(". ") } : { "aria-hidden": "true" }),
    };
    return h("a.bar", attributes, label(bar, length(piece)), progress(bar, row, pieces, place));
  });
}

function step(placed, row, cell, period) {
  const { step: what, changeover, setup, lane } = placed;
  const isAhead = what === cell.setup_ahead;
  const purpose = isAhead ? "Setup ahead for" : "Before";
  const title = `${purpose} ${words.itemName(what)}: ${words.setupWords(what, row.unit)}`;
  const attributes = { title, style: { "--lane": lane } };
  if (words.makesNothing(what)) return lot(placed, row, cell, period);
  return [
    changeover.map((span) => block("wash", span, attributes, length(span) >= 12 && icon("wash"))),
    setup.map((span) => block("setup", span, attributes)),
    isAhead
      ? block("ahead", placed.pieces[0], { ...attributes, role: "img", "aria-label": title }, icon("later"))
      : lot(placed, row, cell, period),
  ];
}

/** The cell's figures, as far as they have room. They lead to its run sheet. */
function footing(row, cell, { whole, overtime }) {
  if (row.kind !== "line" || !words.lotCount(cell)) return null;
  const [room, lots] = [Math.floor(length(whole) / ROOM_FOR_WORDS), plural(words.lotCount(cell), "lot")];
  const extra = cell.overtime_used > 0 && `${withUnit(cell.overtime_used, row.unit)} overtime`;
  const share = cell.capacity > 0 ? percent(cell.load / cell.capacity) : amount(cell.load);
  const load = room > 1 ? words.loadWords({ ...cell, overtime_used: 0 }, row.unit) : share;
  const said = [
    room > 0 && `${lots} · `,
    length(whole) >= 32 && load,
    room > 2 && extra && h("b", null, ` · ${extra}`),
  ];
  const attributes = {
    href: sheetLink(row, cell.period),
    title: `${lots}: ${words.loadWords(cell, row.unit)}`,
    tabindex: -1,
    style: { left: `${whole[0].toFixed(1)}px`, "max-width": `${(length(whole) - 2).toFixed(1)}px` },
  };
  return [overtime && block("overtime", overtime, { title: extra }), h("a.load", attributes, said)];
}

function missedOrder(order, place, orders, axis) {
  const [x, title] = [axis.x(order.due), words.orderWords(order)];
  const room = (orders[place + 1] ? axis.x(orders[place + 1].due) : axis.width) - x;
  const attributes = { href: link("shortages"), title, "aria-label": title, style: { left: `${x.toFixed(1)}px` } };
  const said = room > ROOM_FOR_WORDS && `Order due ${time(order.due).split(" ").at(-1)}`;
  return h("a.due", attributes, h("span", null, icon("problem"), said));
}

function closure(each, cell, period, axis) {
  const [span, title] = [axis.span(each), words.closureWords(each, period)];
  const said = length(span) > LETTER * title.length + 28 ? title : length(span) > 76 && "Closed";
  const sign = length(span) >= 22 && h("span", null, icon("closed"), said);
  return block("closure", span, { title, role: "img", "aria-label": title }, sign);
}

/** `grid` marks the hours, and `marker` the present. */
export function track(row, periods, axis, { grid, marker }) {
  const cells = row.cells.map((cell, place) => [cell, periods[place], layOut(row, cell, periods[place], axis)]);
  const drawn = ([cell, period, laid]) => [
    block("slot", laid.whole, { "data-period": cell.period, class: `is-${period.stage}` }),
    row.kind === "line" && without(laid.whole, cell.hours.map(axis.span)).map((span) => block("off", span)),
    laid.tray?.map((span) => block("tray", span)),
    cell.closures.map((each) => closure(each, cell, period, axis)),
    laid.rest &&
      h(
        "a.rest",
        { href: sheetLink(row, cell.period), style: over(laid.rest), title: plural(cell.more, "more lot") },
        h("span", null, `+${quantity(cell.more)}`),
      ),
    laid.steps.map((placed) => step(placed, row, cell, period)),
    footing(row, cell, laid),
    cell.missed_orders.map((order, place, orders) => missedOrder(order, place, orders, axis)),
  ];
  const lanes = Math.max(...cells.map(([, , laid]) => laid.lanes));
  return h("div.track", { style: { width: `${axis.width}px`, "--lanes": lanes } }, grid, marker, cells.map(drawn));
}
