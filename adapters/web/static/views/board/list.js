// The board on a phone: one period, with each line's lots as a list under a small drawing of its day.
import { moveLot } from "../../actions/move.js";
import { h } from "../../dom.js";
import { plural, quantity, timeSpan } from "../../format.js";
import { icon } from "../../icons.js";
import { button } from "../../parts.js";
import { timeAxis } from "./axis.js";
import { lineActions } from "./controls.js";
import { barClass, barIcon, sheetLink, track } from "./track.js";
import * as words from "./words.js";

const CARD_EDGES = 26;
const LISTED = 5;

function entry(bar, row, period, overview) {
  const symbol = barIcon(bar);
  const when = bar.start && !words.makesNothing(bar) && timeSpan(bar.start, bar.end, period.start);
  const state = bar.state !== period.stage && words.STATES[bar.state][0];
  const notes = [when, state, bar.changeover > 0 && "after a wash", words.progressWords(bar, row)[0]];
  const move = () => moveLot(overview, { ...bar, period: period.period });
  return h(
    "li",
    null,
    h(
      "a",
      { href: words.lotLink(bar, period) },
      h("span.bar", { class: barClass(bar) }, symbol && icon(symbol)),
      h("span", null, h("b", null, words.itemName(bar)), h("small.muted", null, notes.filter(Boolean).join(" · "))),
      h("b", null, quantity(bar.quantity)),
    ),
    !words.isFirm(bar) && button("Move", null, move, { "aria-label": `Move ${words.itemName(bar)}` }),
  );
}

function card(row, board, axis, overview) {
  const [[cell], [period]] = [row.cells, board.periods];
  const isBusy = words.lotCount(cell) > 0;
  const hasFound = cell.bars.some((bar) => bar.found);
  const bars = cell.bars.filter((bar) => bar.found || !hasFound);
  if (!row.ordered) bars.sort((a, b) => words.isAmiss(b) - words.isAmiss(a));
  const shown = bars.length > LISTED + 3 ? LISTED : bars.length;
  const entries = (some) =>
    h(
      "ul",
      null,
      some.map((bar) => entry(bar, row, period, overview)),
    );
  const more = words.lotCount(cell) - bars.length;
  const marker = axis.holds(board.now) && h("div.now", { style: { left: `${axis.x(board.now).toFixed(1)}px` } });
  const idle = row.kind === "line" && !cell.hours.length ? "Not worked" : words.noLots(period);
  const notes = isBusy ? [row.kind === "line" && words.loadWords(cell, row.unit), words.rowNote(row)] : [idle];
  const ahead = cell.setup_ahead;
  return h(
    "section.card.board-card",
    { "aria-label": words.rowName(row), class: row.timed && "timed", "data-key": `${row.kind} ${row.resource}` },
    h("header", null, h("h3", null, words.rowName(row)), lineActions(row, board, overview)),
    cell.closures.map((each) => h("p.closed", null, icon("closed"), words.closureWords(each, period))),
    cell.missed_orders.map((order) => h("p.closed", null, icon("problem"), words.orderWords(order))),
    isBusy && row.timed && h("div.sketch", { inert: true }, track(row, board.periods, axis, { marker })),
    h("small.muted", null, notes.filter(Boolean).join(" · ")),
    isBusy && entries(bars.slice(0, shown)),
    shown < bars.length &&
      h("details", null, h("summary", null, plural(bars.length - shown, "more lot")), entries(bars.slice(shown))),
    more > 0 && h("a", { href: sheetLink(row, period.period) }, `and ${plural(more, "more lot")}`),
    ahead && h("small.muted", null, `Last, set up for ${words.itemName(ahead)}.`),
  );
}

/** Lines that are closed or miss an order come first, then those with a lot that falls short, and idle lines last. */
export function list(board, { overview, width }) {
  const axis = timeAxis(board, width - CARD_EDGES);
  const rank = ({ cells: [cell] }) => {
    if (cell.closures.length || cell.missed_orders.length) return 0;
    return cell.bars.some(words.isAmiss) ? 1 : words.lotCount(cell) ? 2 : 3;
  };
  return board.rows.toSorted((a, b) => rank(a) - rank(b)).map((row) => card(row, board, axis, overview));
}
