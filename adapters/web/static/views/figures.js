// The draft's headline figures.
import { amount, money, percent, plural, quantity, time } from "../format.js";
import { figure, figures } from "../parts.js";
import { levelFigure } from "./protection.js";

export const TRIGGERS = {
  input: "after new input",
  nightly: "by the nightly re-plan",
  release: "at a release",
  command: "on request",
};

function quality({ status, gap, lower_bound: bound }) {
  if (status === "optimal") return ["Optimal", "Proven: no plan is cheaper"];
  if (gap == null || gap >= 1)
    return ["Not known", status === "short" ? "A short plan has no bound" : "There is no bound"];
  // Rounded up, since this is a promise.
  return [`Within ${percent(Math.ceil(gap * 1e4) / 1e4, 2)}`, `No plan costs under ${money(Math.floor(bound))}`];
}

/** `missed` also counts what is late, and what is missed before the draft starts. */
function shortage({ unmet, below_min: below, missed }) {
  const kinds = [
    [missed?.lost ?? unmet, "demand unmet"],
    [missed?.late, "late"],
    [missed?.lacking, "lacking for released lots"],
    [missed?.below_min ?? below, "under minimum stock"],
  ].filter(([figure]) => figure > 0);
  if (!kinds.length) return ["None", "All demand in the draft is met"];
  const [[first, words], ...rest] = kinds;
  return [amount(first), [words, ...rest.map(([figure, more]) => `${amount(figure)} ${more}`)].join(", and ")];
}

/** A cost has no price for unmet demand, so it never stands without it. */
const costNote = ({ periods, unmet }) =>
  `over ${plural(periods.length, "period")}${unmet > 0 ? `, leaving out the ${amount(unmet)} unmet in them` : ""}`;

export const draftFigures = (draft) =>
  figures(
    figure("Shortage", ...shortage(draft)),
    figure("Cost", money(draft.cost), costNote(draft)),
    figure("Against the best possible", ...quality(draft)),
    levelFigure(draft.service),
    draft.waste > 0 && figure("Waste", amount(draft.waste), "expires unused"),
    figure("Lots", quantity(draft.lots), `Planned ${time(draft.made_at)}`),
  );
