// Cost by kind, and what changed since the draft before and why.
import { verdict } from "../actions/verdict.js";
import { get } from "../api.js";
import { h } from "../dom.js";
import { amount, money, percent, period, signed, time } from "../format.js";
import { andMore, card, itemLink, lotChanges, noDraft, table } from "../parts.js";
import { TRIGGERS, draftFigures } from "./figures.js";

const KINDS = {
  setup: "Setups",
  changeover: "Changeovers",
  unit: "Making",
  holding: "Holding stock",
  overtime: "Overtime",
  min_stock: "Under minimum stock",
  backlog: "Late delivery",
  waste: "Waste",
};

export const title = "Cost and changes";
export const load = () => get("changes");

function costs({ costs: now, previous_costs: before, rolled, comparison }, total) {
  // A plan for other periods, or one that delivers less, is not cheaper for costing less.
  const isNoSaving = comparison?.cost_change < 0 && !comparison.saving;
  const isComparable = comparison && !(isNoSaving && ["loss", "mixed"].includes(comparison.tone));
  const change = (difference) => (isComparable && Math.abs(difference) >= 0.005 ? signed(difference, money) : "–");
  const share = (value) => h("span.share", null, h("meter", { value, max: total || 1 }), percent(value / (total || 1)));
  const kinds = Object.keys(KINDS).filter((kind) => now[kind] || before?.[kind]);
  // A draft with no changeovers leaves that kind out.
  const cost = (draft, kind) => draft?.[kind] ?? 0;
  const rows = kinds.map((kind) => [
    KINDS[kind],
    share(cost(now, kind)),
    money(cost(now, kind)),
    change(cost(now, kind) - cost(before, kind)),
  ]);
  const earlier = kinds.reduce((all, kind) => all + cost(before, kind), 0);
  return card(
    "Cost by kind",
    null,
    table(["Kind", "Share", ">Cost", ">Change"], rows, ["Total", "", money(total), change(total - earlier)]),
    rolled && h("p.muted", null, "The draft before covered other periods, so its cost is not compared."),
    isNoSaving && h("p.muted", null, `The draft before cost ${money(earlier)}. ${comparison.cost_words}`),
  );
}

function why({ causes, more_causes: more, rolled }, draft) {
  const row = (cause) => [time(cause.time), cause.topic, h("span.id", null, cause.id ?? "–")];
  return card(
    "Why it was made",
    null,
    h("p", null, `This draft was made on ${time(draft.made_at)}, ${TRIGGERS[draft.trigger] ?? draft.trigger}.`),
    rolled && h("p", null, `The horizon moved on, and now starts with ${period(draft.periods[0])}.`),
    causes.length
      ? table(["Arrived", "Input", "Message id"], causes.map(row))
      : h("p.muted", null, "No input arrived since the draft before."),
    andMore(more),
  );
}

function inputs({ inputs: changes, more_inputs: more }) {
  if (!changes.length) return h("p.muted", null, "Demand, stock, capacity, costs and pins are as they were.");
  const value = (figure) => (figure == null ? "none" : amount(figure));
  const when = ({ periods }) =>
    periods.length > 1 ? `${periods.length} periods from ${period(periods[0])}` : period(periods[0]);
  const row = (change) => [
    change.item == null ? (change.name ?? change.resource) : itemLink(change),
    [change.what, h("span.code", null, when(change))],
    value(change.before),
    value(change.after),
  ];
  return [table(["Item or line", "What", ">Before", ">After"], changes.map(row)), andMore(more)];
}

const because = (lot) => lot.because.join(", ") || h("span.muted", null, "Nothing of its own");

export function draw(data, { overview: { draft } }) {
  if (!draft || !data.costs) return noDraft();
  const first = () => !data.previous_costs && h("p.muted", null, "There is no earlier draft to compare with.");
  const lots = data.lots.total
    ? lotChanges(data.lots, itemLink, because)
    : h("p.muted", null, "No lot changed in the periods that both drafts cover.");
  return [
    data.comparison?.items.length > 0 && card("Against the draft before", null, verdict(data.comparison)),
    draftFigures(draft),
    h("div.pair", null, costs(data, draft.cost), why(data, draft)),
    card("What the inputs changed", null, first() || inputs(data)),
    card("Lots that changed", null, first() || lots),
  ];
}
