// The board on a wide screen: lines down, time across.
import { h, svg } from "../../dom.js";
import { period as periodName, periodParts, plural, time } from "../../format.js";
import { icon } from "../../icons.js";
import { link } from "../../route.js";
import { over, timeAxis } from "./axis.js";
import { lineActions } from "./controls.js";
import { track } from "./track.js";
import { STAGES, rowName, rowNote } from "./words.js";

// In pixels. Bars are as high as lets all the rows fit the screen, within limits.
const [LOWEST_BAR, HIGHEST_BAR, AROUND_A_BAR, AROUND_THE_ROWS] = [56, 88, 29, 300];
const HEADING = 156;
const NARROWEST_PERIOD = 34;
const BETWEEN_MARKS = 44;

/** As many marks as have room, at even steps of the clock. */
function shownMarks({ marks, rows }, axis) {
  if (!rows.some((each) => each.timed || each.cells.some((cell) => cell.closures.length))) return [];
  const open = marks.filter((mark) => !axis.isIdle(mark.at));
  const gaps = open.slice(1).map((mark, place) => axis.x(mark.at) - axis.x(open[place].at));
  const step = gaps.sort((a, b) => a - b)[gaps.length >> 1];
  const every = [1, 2, 3, 4, 6, 12].find((hours) => hours * step >= BETWEEN_MARKS) ?? 24;
  const even = open.filter(({ text }) => !text.includes(":") || parseInt(text, 10) % every === 0);
  // Where two are too close, the later stands, since it is the one that begins a working day.
  let next = axis.width + 8;
  return even.reverse().filter(({ at }) => next - axis.x(at) >= BETWEEN_MARKS - 4 && (next = axis.x(at)) >= 0);
}

function heading(each, axis) {
  const span = axis.span(each);
  const [width, name] = [span[1] - span[0], periodName(each.period)];
  const stage = [each.stage === "released" && icon("lock"), width > 180 && STAGES[each.stage]];
  const shortage =
    each.short > 0 &&
    h("a.badge.problem", { href: link("shortages") }, icon("problem"), `${plural(each.short, "item")} short`);
  const short = periodParts(each.period).map((part) => h("span", null, width < 44 ? part.split(" ")[0] : part));
  return h(
    "div.period",
    { style: over(span), class: `is-${each.stage}`, title: `${name}: ${STAGES[each.stage]}` },
    width > 110 && [h("b", null, name), h("span.stage", null, stage), width > 280 && shortage],
    width <= 110 && width > 22 && h("b.stacked", null, short),
  );
}

function head(board, axis, marks) {
  const at = (instant) => ({ left: `${axis.x(instant).toFixed(1)}px` });
  const flag = Math.min(Math.max(axis.x(board.now), 36), axis.width - 36);
  const isClear = (mark) => !axis.holds(board.now) || Math.abs(axis.x(mark.at) + 18 - flag) > 54;
  return h(
    "div.board-row.board-head",
    null,
    h("div.board-line"),
    h(
      "div.track",
      { style: { width: `${axis.width}px` } },
      board.periods.map((each) => heading(each, axis)),
      marks.filter(isClear).map((mark) => h("span.mark", { style: at(mark.at) }, mark.text)),
      axis.holds(board.now) &&
        h("span.now-flag", { style: { left: `${flag.toFixed(1)}px` } }, `Now ${time(board.now).split(" ").at(-1)}`),
    ),
  );
}

function row(each, board, axis, marks, overview) {
  const path = marks.map(({ at }) => `M${Math.round(axis.x(at)) + 0.5} 0v999`).join("");
  const grid = each.timed && svg("svg", { class: "hours", "aria-hidden": "true" }, svg("path", { d: path }));
  const marker = axis.holds(board.now) && h("div.now", { style: { left: `${axis.x(board.now).toFixed(1)}px` } });
  const note = rowNote(each);
  return h(
    "div.board-row",
    {
      role: "group",
      "aria-label": rowName(each),
      class: each.timed ? "timed" : each.kind !== "line" && "chips",
      "data-key": `${each.kind} ${each.resource}`,
      "data-line": each.resource,
    },
    h(
      "div.board-line",
      null,
      h("h3", { title: rowName(each) }, rowName(each)),
      note && h("small.muted", null, note),
      lineActions(each, board, overview),
    ),
    track(each, board.periods, axis, { grid, marker }),
  );
}

export function chart(board, { overview, width }) {
  const axis = timeAxis(board, Math.max(width - HEADING - 2, board.periods.length * NARROWEST_PERIOD));
  const marks = shownMarks(board, axis);
  const classes = [axis.width > width - HEADING && "scrolls", board.rows.some(hasFound) && "searched"];
  const taken = AROUND_THE_ROWS + document.getElementById("notice").offsetHeight;
  const room = Math.floor((innerHeight - taken) / board.rows.length) - AROUND_A_BAR;
  const height = Math.min(Math.max(room, LOWEST_BAR), HIGHEST_BAR);
  return h(
    "div.board-chart",
    {
      class: classes.filter(Boolean).join(" "),
      style: { "--heading": `${HEADING}px`, "--bar-height": `${height}px`, "--width": axis.width + HEADING },
    },
    head(board, axis, marks),
    board.rows.map((each) => row(each, board, axis, marks, overview)),
  );
}

const hasFound = ({ cells }) => cells.some(({ bars }) => bars.some((bar) => bar.found));
