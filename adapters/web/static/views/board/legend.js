// The key under the board.
import { h } from "../../dom.js";
import { icon } from "../../icons.js";
import { STATES } from "./words.js";

const ofState = ([state, [text, symbol]]) => [
  `.is-${state}.bar:not(.is-lost)`,
  text,
  () => h("span.bar", { class: `is-${state}` }, symbol && icon(symbol)),
];

// Each key's selector in the chart, its words, and its sample.
const KEYS = [
  ...Object.entries(STATES).map(ofState),
  [".is-lowered:not(.is-lost)", "Lowered", () => h("span.bar.is-released.is-lowered", null, icon("problem"))],
  [".is-lost", "Makes nothing", () => h("span.bar.is-lost", null, icon("failed"))],
  [".setup", "Setup", () => h("span.setup")],
  [".wash", "Wash", () => h("span.wash", null, icon("wash"))],
  [".ahead", "Setup for a later period", () => icon("later")],
  [".closure", "Closed", () => h("span.closure")],
  [".off", "Not worked", () => h("span.off")],
  [".overtime", "Overtime", () => h("span.overtime")],
  [".reported", "Reported", () => h("span.bar.is-released", null, h("span.reported"))],
  [".estimated", "Estimated", () => h("span.bar.is-released", null, h("span.estimated"))],
  [".tray", "Shares, not times", () => h("span.tray")],
];

/** The keys to what a chart shows, and no others. */
export function legend(chart) {
  const shown = KEYS.filter(([selector]) => chart.querySelector(selector));
  const entries = shown.map(([, text, sample]) => h("li", null, sample(), text));
  return entries.length > 0 && h("ul.board-legend", { "aria-label": "Key" }, entries);
}
