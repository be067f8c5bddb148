// The planning board: what runs where, and when.
import { uploadFile } from "../../actions/upload.js";
import { get } from "../../api.js";
import { h } from "../../dom.js";
import { button, empty, pager } from "../../parts.js";
import { chart } from "./chart.js";
import { horizonStrip, listTools, periodPicker, toolbar, windows } from "./controls.js";
import { legend } from "./legend.js";
import { list } from "./list.js";
import { followChart } from "./pointing.js";

const ROWS = 20;
const HELP =
  "Click a lot to see why it is there. Drag a drafted lot to another period or line to move it. " +
  "By keyboard, the arrows go from lot to lot, Enter opens one, and Shift with an arrow, or M, moves it.";
const phone = matchMedia("(max-width: 700px)");
const narrow = matchMedia("(max-width: 1150px)");
let plant = null;

// The screen's width decides how many periods are shown, so a change of it may load the view again.
for (const width of [phone, narrow]) width.onchange = () => dispatchEvent(new HashChangeEvent("hashchange"));

export const title = "Board";

/** Progress is estimated by the clock, so the board is loaded again each minute. */
export function edition(overview) {
  plant = overview.plant;
  return `${overview.edition} ${overview.revision} ${overview.now.slice(0, 16)} ${phone.matches} ${narrow.matches}`;
}

const usualCount = () => windows(plant)[narrow.matches ? 0 : 1][1];
const periodCount = (query) => (phone.matches ? 1 : Number(query.periods) || usualCount());

export const load = (query) =>
  get("board", { ...query, limit: ROWS, periods: periodCount(query) });

const nothingYet = (overview) =>
  empty(
    "Nothing is planned yet",
    "The board fills once a forecast and a count have arrived.",
    h("p", null, button("Upload a file", "upload", () => uploadFile(overview), { class: "primary" })),
  );

function noRows({ search, amiss }) {
  if (amiss) return empty("Nothing found", `No line${search ? " with these words" : ""} is closed or short here.`);
  if (search) return empty("Nothing found", "No line or item has these words.");
  return empty("No lots", "Nothing is planned here.");
}

export function draw(board, context) {
  const { overview, query } = context;
  if (!board.draft && ![...board.horizon, ...board.periods].some(({ stage }) => stage === "released")) {
    return nothingYet(overview);
  }
  if (phone.matches) {
    const cards = board.rows.length ? list(board, context) : noRows(query);
    const tools = listTools(board, query);
    return h("div.board", { "data-key": "list" }, periodPicker(board), tools, cards, pager(board, ROWS));
  }
  followChart(board, overview);
  const drawn = board.rows.length ? chart(board, context) : noRows(query);
  return h(
    "div.board",
    { "data-key": "chart" },
    toolbar(board, query, overview.plant, periodCount(query)),
    horizonStrip(board),
    drawn,
    pager(board, ROWS),
    legend(drawn),
    h("p.muted.board-help", null, HELP),
  );
}
