// What an action would do, shown before it is confirmed: what is lost first, and the cost last.
import { h } from "../dom.js";
import { amount, money, period, plural, quantity, roundTime, signed } from "../format.js";
import { icon } from "../icons.js";
import { andMore, button, lotChanges, purchaseTag, routeTag, table } from "../parts.js";
import { noEffect, verdict } from "./verdict.js";

const ROWS = [
  ["Demand unmet", "lost", amount],
  ["Demand late", "late", amount],
  ["Under minimum stock", "below_min", amount],
  ["Waste", "waste", amount],
  ["Protection", "protection", amount],
  ["Total demand", "demand", amount],
  ["Lots", "lots", quantity],
  ["Cost", "cost", money],
];
const ONLY_IF_ANY = ["late", "below_min", "waste", "protection"];
const FIRM_SHOWN = 5;

const list = (lines) =>
  h(
    "ul",
    null,
    lines.map((line) => h("li", null, line)),
  );

export function box(level, title, lines) {
  const content = h("div", null, h("b", null, title), list(lines));
  return lines.length > 0 && h("div.alert", { class: level }, icon(level), content);
}

function figures({ before: was, after: is, comparison }) {
  // The comparison also counts what is missed before the draft starts.
  const flat = (draft, missed) =>
    draft && { ...draft, lost: draft.unmet, late: 0, protection: draft.service?.protection ?? 0, ...missed };
  const [before, after] = [flat(was, comparison?.before), flat(is, comparison?.after)];
  after.cost += comparison?.added_cost ?? 0;
  function change(key, format) {
    const difference = after[key] - before[key];
    if (Math.abs(difference) < 1e-6) return "none";
    if (key === "cost" && difference < 0 && !comparison.saving) return "no saving";
    return h("b", null, signed(difference, format));
  }
  const row = ([label, key, format]) =>
    before ? [label, format(before[key]), format(after[key]), change(key, format)] : [label, format(after[key])];
  const rows = ROWS.filter(([, key]) => !ONLY_IF_ANY.includes(key) || after[key] || before?.[key]);
  return table(before ? ["Effect", ">Without", ">With", ">Change"] : ["Effect", ">With"], rows.map(row));
}

const nameOf = (lot) => lot.name ?? lot.item;

function released({ lots, total }) {
  const rows = lots.map((lot) => [[nameOf(lot), routeTag(lot), purchaseTag(lot)], quantity(lot.after)]);
  if (!total) return h("p", null, "The release would hold no lots.");
  return [
    h("h3", null, `${plural(total, "lot")} would be released`),
    table(["Item", ">Quantity"], rows),
    andMore(total - lots.length),
  ];
}

function firmLot(lot) {
  const { before, after } = lot;
  const [ended, ends] = [lot.ended, lot.ends].map((instant) => instant && roundTime(instant));
  const said = [
    before == null && `${quantity(after)} added`,
    before != null && before !== after && `makes ${after ? amount(after) : "nothing"} instead of ${amount(before)}`,
    ends && lot.ends !== lot.ended && `ends ${ends}${ended && ended !== ends ? ` instead of ${ended}` : ""}`,
  ];
  const where = `${lot.route == null ? "" : ` on ${lot.route_name}`}, ${period(lot.period)}`;
  return [h("b", null, nameOf(lot)), `${where}: ${said.filter(Boolean).join(", and ")}`];
}

function firmLots({ lots, total }) {
  const rest = lots.slice(FIRM_SHOWN).map(firmLot);
  const more = h("summary", null, `${total - FIRM_SHOWN} more`);
  return h(
    "section.firm",
    null,
    h("h3", null, "What is already released"),
    list(lots.slice(0, FIRM_SHOWN).map(firmLot)),
    rest.length > 0 && h("details", null, more, list(rest), andMore(total - lots.length)),
  );
}

function caution({ text, instead }, retry) {
  if (!instead || !retry) return text;
  const where = instead.source == null ? "with no source" : `as “${instead.source}”`;
  const label = instead.replace ? "Replace that forecast instead" : `Send it ${where} instead`;
  return [h("p", null, text), button(label, null, () => retry(instead))];
}

/** `retry(flags)`, if given, previews the action again with other flags. */
export function effect(preview, retry) {
  const { id, summary, rejections, comparison, why, before, after, reasons, changes, firm, release } = preview;
  const cautions = preview.cautions.map((each) => caution(each, retry));
  // A caution is itself the reason where there is no other.
  const isReason = preview.no_effect && !why.length;
  const demand = comparison?.demand_change
    ? [`The draft’s demand goes from ${amount(before.demand)} to ${amount(after.demand)}.`]
    : [];
  const answer = preview.no_effect
    ? noEffect(isReason ? cautions : why)
    : comparison && verdict(comparison, [...demand, ...why]);
  const check = !isReason && box("warning", "Check this first", cautions);
  const wasShort = before?.status === "short" || comparison?.before.lost > 0 || comparison?.before.late > 0;
  const loses = ["loss", "mixed"].includes(comparison?.tone);
  const shortTitle = loses && !wasShort ? "Why it would be short" : `The plan would ${wasShort ? "still " : ""}be short`;
  return [
    h("p.summary", null, summary),
    box("problem", id ? "Part of this would be rejected" : "This would be rejected", rejections),
    loses ? [answer, check] : [check, answer],
    firm.total > 0 && firmLots(firm),
    release && released(release),
    after && figures(preview),
    box(loses ? "problem" : "warning", shortTitle, reasons),
    box(preview.warnings.length ? "warning" : "plain", "Please note", [...preview.warnings, ...preview.notes]),
    changes?.total > 0 &&
      h(
        "details",
        null,
        h("summary", null, `${plural(changes.total, "lot")} would change`),
        lotChanges(changes, nameOf),
      ),
  ];
}
