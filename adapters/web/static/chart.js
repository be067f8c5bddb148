// One chart over periods: stacked bars, and lines. Series differ in fill or dash, not only in colour.
import { h, svg } from "./dom.js";
import { amount, compact, period, periodParts, sum } from "./format.js";

const MARGIN = { top: 10, right: 8, bottom: 36, left: 46 };
const LABEL_WIDTH = 48;
const WIDEST_BAR = 44;
const ROOM_FOR_A_DOT = 9;

function ticks(low, high) {
  const rough = (high - low || 1) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 2.5, 5, 10].map((factor) => factor * power).find((size) => size >= rough);
  const first = Math.floor(low / step);
  const last = Math.max(Math.ceil(high / step), first + 1);
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}

function frame({ periods, stacks, lines, width, height }) {
  const heights = stacks.flatMap((stack) => periods.map((_, t) => sum(stack.map((series) => series.values[t]))));
  const values = [0, ...heights, ...lines.flatMap((series) => series.values)];
  const levels = ticks(Math.min(...values), Math.max(...values));
  const [low, high] = [levels[0], levels.at(-1)];
  const band = (width - MARGIN.left - MARGIN.right) / periods.length;
  const tall = height - MARGIN.top - MARGIN.bottom;
  return { levels, band, x: (t) => MARGIN.left + t * band, y: (v) => MARGIN.top + (tall * (high - v)) / (high - low) };
}

function axes({ periods, height }, { levels, band, x, y }) {
  const every = Math.ceil(LABEL_WIDTH / band);
  const level = (value) => [
    svg("line", { class: value ? "rule" : "zero", x1: x(0), x2: x(periods.length), y1: y(value), y2: y(value) }),
    svg("text", { x: x(0) - 8, y: y(value) + 4, "text-anchor": "end" }, compact(value)),
  ];
  const label = (name, t) =>
    periodParts(name).map((part, row) =>
      svg("text", { x: x(t + 0.5), y: height - 19 + 14 * row, "text-anchor": "middle" }, part),
    );
  const fits = (t) => t % every === 0 && (periods.length - t - 0.5) * band > LABEL_WIDTH / 4;
  return [levels.map(level), periods.map((name, t) => fits(t) && label(name, t))];
}

function bars({ periods, stacks }, { band, x, y }) {
  const width = Math.min((band * 0.72) / stacks.length, WIDEST_BAR);
  return stacks.map((stack, place) =>
    periods.map((_, t) => {
      const left = x(t + 0.5) + width * (place - stacks.length / 2);
      let top = 0;
      return stack.map(({ style, values }) => {
        top += values[t];
        const height = y(0) - y(values[t]);
        return values[t] > 0 && svg("rect", { class: style, x: left, y: y(top), width, height });
      });
    }),
  );
}

function line({ style, values, steps }, { band, x, y }) {
  const points = values.map((v, t) => (steps ? `${x(t)},${y(v)} ${x(t + 1)},${y(v)}` : `${x(t + 0.5)},${y(v)}`));
  const dot = (v, t) => svg("circle", { class: style, cx: x(t + 0.5), cy: y(v), r: 2.5 });
  return [
    svg("polyline", { class: style, points: points.join(" ") }),
    !steps && band >= ROOM_FOR_A_DOT && values.map(dot),
  ];
}

/** A column over each period, which shades it if it is marked and gives its figures on hover. */
function columns({ periods, marks, height }, { band, x }, series) {
  return periods.map((name, t) => {
    const said = [period(name), ...series.map(({ label, values }) => `${label}: ${amount(values[t])}`)].join("\n");
    const area = { x: x(t), y: MARGIN.top, width: band, height: height - MARGIN.top - MARGIN.bottom };
    return [
      svg("rect", { class: marks?.at[t] ? "column marked" : "column", ...area }, svg("title", null, said)),
      Boolean(marks?.at[t]) && svg("text", { class: "mark", x: x(t + 0.5), y: 10, "text-anchor": "middle" }, "▼"),
    ];
  });
}

function legend({ stacks, lines, marks }) {
  const key = (label, shape) =>
    h("li", null, svg("svg", { width: 20, height: 12, "aria-hidden": "true" }, shape), label);
  return h(
    "ul.legend",
    null,
    stacks.flat().map(({ label, style }) => key(label, svg("rect", { class: style, x: 4, width: 12, height: 12 }))),
    lines.map(({ label, style }) => key(label, svg("polyline", { class: style, points: "0,6 20,6" }))),
    marks?.at.some(Boolean) && key(marks.label, svg("text", { class: "mark", x: 5, y: 10 }, "▼")),
  );
}

/** `stacks` are lists of series, drawn side by side. A series is {label, style, values}; a line may have `steps`. */
export function chart(description) {
  const layout = frame(description);
  const { title, width, height, stacks, lines } = description;
  const drawing = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title },
    axes(description, layout),
    bars(description, layout),
    lines.map((series) => line(series, layout)),
    columns(description, layout, [...stacks.flat(), ...lines]),
  );
  return h("figure.chart", null, drawing, legend(description));
}
