// Each line's load against its capacity, split into setups, changeovers and running.
import { closeLine } from "../actions/floor.js";
import { changeCapacity } from "../actions/forms.js";
import { get } from "../api.js";
import { chart } from "../chart.js";
import { h } from "../dom.js";
import { amount, percent, period, sum, time, withUnit } from "../format.js";
import { badge, button, card, empty, noDraft, pager, searchBox, table } from "../parts.js";

const CARD_PADDING = 42;
const PAGE = 10;

export const title = "Lines";
export const load = ({ search, offset }) => get("lines", { search, offset, limit: PAGE });

function summary(line) {
  const [setup, running, capacity] = [line.setup, line.running, line.capacity].map(sum);
  if (!capacity) return "No regular capacity in this draft.";
  const changeovers = sum(line.changeover) > 0 ? ` and changeovers (${withUnit(sum(line.changeover), line.unit)})` : "";
  const share = setup > 0 ? `, ${percent(setup / (setup + running))} of it on setups${changeovers}` : "";
  const over = sum(line.capacity.map((regular, t) => Math.max(0, line.setup[t] + line.running[t] - regular)));
  const overtime = over > 1e-6 ? ` Overtime: ${withUnit(over, line.unit)}.` : "";
  return `${percent((setup + running) / capacity)} of its capacity is used${share}.${overtime}`;
}

function lineCard(line, periods, { overview, width }) {
  const name = line.name ?? line.resource;
  const limit = line.capacity.map((capacity, t) => capacity + line.overtime[t]);
  const overtime = line.overtime.some(Boolean);
  const limiting = periods.map((label) => line.bottlenecks.some((neck) => neck.period === label));
  const changesOver = line.changeover.some(Boolean);
  const setups = (t) => (changesOver ? [line.setup[t] - line.changeover[t], line.changeover[t]] : [line.setup[t]]);
  const row = (label, t) => [
    period(label),
    ...[...setups(t), line.running[t], line.setup[t] + line.running[t], line.capacity[t], line.overtime[t]].map(amount),
  ];
  const columns = [">Setups", changesOver && ">Changeovers", ">Running", ">Load", ">Capacity", ">Overtime allowed"];
  return card(
    [name, line.bottlenecks.length > 0 && badge("Limits the plan", "problem", "problem")],
    [
      button("Set capacity", "capacity", () => changeCapacity(overview, { resource: line.resource })),
      button("Close", "closed", () => closeLine(overview, { resource: line.resource })),
    ],
    h("p.muted", null, summary(line)),
    line.closures.map(({ start, end }) =>
      h("p", null, badge("Closed", "warning", "closed"), ` from ${time(start)} to ${time(end)}`),
    ),
    line.bottlenecks.map((neck) => h("p", null, neck.words)),
    chart({
      title: `Load of ${name} against capacity`,
      periods,
      width: width - CARD_PADDING,
      height: 180,
      stacks: [
        [
          { label: "Running", style: "solid", values: line.running },
          { label: changesOver ? "Setups and changeovers" : "Setups", style: "hatched", values: line.setup },
        ],
      ],
      lines: [
        { label: line.closures.length ? "Capacity after closures" : "Capacity", style: "limit", values: line.capacity, steps: true },
        ...(overtime ? [{ label: "With overtime", style: "dashed", values: limit, steps: true }] : []),
      ],
      marks: { label: "Short of time by here", at: limiting },
    }),
    h(
      "details",
      null,
      h("summary", null, line.unit ? `Figures, in ${line.unit}` : "Figures"),
      table(["Period", ...columns.filter(Boolean)], periods.map(row)),
    ),
  );
}

export function draw(data, context) {
  const [{ periods, lines, total }, { search }] = [data, context.query];
  if (!context.overview.draft) return noDraft();
  if (!total && !search) return empty("This plant has no lines", "Add resources to the config to plan within capacity.");
  const finding = h(
    "section.card",
    null,
    h("header", null, searchBox(search, "lines"), pager(data, PAGE)),
    !total && h("p.empty.muted", null, "No line matches."),
  );
  return [(total > PAGE || Boolean(search)) && finding, lines.map((line) => lineCard(line, periods, context))];
}
