// What chooses the board's periods and rows, and the buttons of each line.
import { stopLine } from "../../actions/floor.js";
import { h } from "../../dom.js";
import { period as periodName, periodParts, plural } from "../../format.js";
import { icon } from "../../icons.js";
import { button } from "../../parts.js";
import { link, refine } from "../../route.js";
import { sheetLink } from "./track.js";
import { STAGES, rowName } from "./words.js";

const MOST_PERIODS = 120;
const FEW_ROWS = 8;
const SECONDS = { s: 1, m: 60, h: 3600, d: 86400 };

/** The windows on offer, each with its number of periods. */
export function windows({ period }) {
  const horizon = ["Horizon", MOST_PERIODS];
  if (period === "week") return [["Week", 1], ["2 weeks", 2], ["4 weeks", 4], horizon];
  if (period === "month") return [["Month", 1], ["2 months", 2], horizon];
  const length = [...period.matchAll(/([\d.]+) *([smhd])/g)].reduce((sum, [, n, unit]) => sum + n * SECONDS[unit], 0);
  const inDay = length ? Math.round(SECONDS.d / length) : 1;
  if (inDay > 12) return [["4 periods", 4], ["12 periods", 12], horizon];
  return [["Day", inDay], ["2 days", 2 * inDay], ["Week", 7 * inDay], horizon];
}

const turn = (text, symbol, start) =>
  button(h("span.unseen", null, text), symbol, () => start && refine({ start }), {
    class: "square",
    title: text,
    "aria-disabled": start == null && "true",
  });

const search = (query) =>
  h("input.search", {
    type: "search",
    placeholder: "Find a line or item",
    "aria-label": "Find a line or item",
    maxlength: 500,
    value: query.search,
    oninput: (event) => refine({ search: event.target.value, offset: 0 }),
  });

/** Where lines are many, one that is stopped may be pages away. */
function amissFilter({ amiss, total }, query) {
  if (!query.amiss && !(amiss && total > FEW_ROWS)) return null;
  const toggle = () => refine({ amiss: query.amiss ? "" : "1", offset: 0 });
  const attributes = { class: "amiss-filter", "aria-pressed": String(Boolean(query.amiss)) };
  return button(`${plural(amiss, "line")} closed or short`, "problem", toggle, attributes);
}

const allSheets = (board) =>
  h("a.button", { href: link("sheets", { start: board.periods[0].period }) }, icon("print"), "Run sheets");

export function toolbar(board, query, plant, count) {
  const choice = ([text, periods]) =>
    button(text, null, () => refine({ periods, ...(periods === MOST_PERIODS && { start: "" }) }), {
      "aria-pressed": String(periods === count),
    });
  return h(
    "div.board-tools",
    null,
    h(
      "div.segments",
      null,
      turn("Earlier", "earlier", board.earlier),
      button("Now", null, () => refine({ start: "" })),
      turn("Later", "later", board.later),
    ),
    h("div.segments", { role: "group", "aria-label": "Window" }, windows(plant).map(choice)),
    search(query),
    allSheets(board),
    amissFilter(board, query),
  );
}

/** Chooses one period, for the list and the run sheets. */
export function periodPicker(board) {
  const [shown] = board.periods;
  const isPast = !board.horizon.some(({ period }) => period === shown.period);
  const periods = isPast ? [shown, ...board.horizon] : board.horizon;
  // An option that has been chosen no longer follows its `selected`, so the key has each made anew with the period.
  const option = ({ period, stage }) =>
    h(
      "option",
      { value: period, selected: period === shown.period, "data-key": shown.period },
      `${periodName(period)} · ${STAGES[stage]}`,
    );
  const onchange = ({ target }) => refine({ start: target.value });
  return h(
    "div.period-picker",
    null,
    turn("Earlier", "earlier", board.earlier),
    h("select", { "aria-label": "Period", onchange }, periods.map(option)),
    turn("Later", "later", board.later),
  );
}

export const listTools = (board, query) =>
  h("div.board-tools", null, search(query), allSheets(board), amissFilter(board, query));

/** Every period to the end of the draft. A click shows it, and a lot can be dropped on it. */
export function horizonStrip(board) {
  const shown = new Set(board.periods.map(({ period }) => period));
  // With the whole horizon in view, a click narrows the window too.
  const show = (start) => refine({ start, ...(shown.size >= board.horizon.length && { periods: "" }) });
  const entry = ({ period, stage, short }) => {
    const [first, second] = periodParts(period);
    const name = `${periodName(period)}: ${STAGES[stage]}${short ? `, ${plural(short, "item")} short` : ""}`;
    const symbol = short ? "problem" : stage === "released" && "lock";
    return button([h("span", null, first), h("b", null, second)], symbol, () => show(period), {
      class: `is-${stage}${short ? " is-short" : ""}`,
      title: name,
      tabindex: -1,
      "aria-label": name,
      "aria-pressed": String(shown.has(period)),
      "data-period": period,
    });
  };
  return h("div.horizon", { role: "group", "aria-label": "Periods" }, board.horizon.map(entry));
}

export function lineActions(row, board, overview) {
  if (row.kind !== "line") return null;
  const named = (text) => ({ title: text, "aria-label": text });
  const sheet = { href: sheetLink(row, board.periods[0].period), ...named(`Run sheet of ${rowName(row)}`) };
  const stop = () => stopLine(overview, { resource: row.resource });
  return h(
    "div.line-actions",
    null,
    h("a.button", sheet, icon("print"), "Sheet"),
    button("Stop", "closed", stop, named(`Stop ${rowName(row)}`)),
  );
}
