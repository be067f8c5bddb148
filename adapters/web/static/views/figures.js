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

function shortage({ unmet, below_min: below }) {
  if (!unmet && !below) return ["None", "All demand in the draft is met"];
  return unmet
    ? [amount(unmet), `demand unmet${below > 0 ? `, and ${amount(below)} under minimum` : ""}`]
    : [amount(below), "under minimum stock"];
}

export const draftFigures = (draft) =>
  figures(
    figure("Cost", money(draft.cost), `over ${plural(draft.periods.length, "period")}`),
    figure("Against the best possible", ...quality(draft)),
    figure("Shortage", ...shortage(draft)),
    levelFigure(draft.service),
    draft.waste > 0 && figure("Waste", amount(draft.waste), "expires unused"),
    figure("Lots", quantity(draft.lots), `Planned ${time(draft.made_at)}`),
  );
