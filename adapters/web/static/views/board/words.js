// What the board says of a line and of a lot, the same in the chart, in the list and on paper.
import { amount, lineName, lineTime, quantity, time, timeIn, timeSpan, withUnit } from "../../format.js";
import { link } from "../../route.js";
import { stretch } from "./axis.js";

const ROWS = { no_line: "On no line", purchases: "Purchases" };
export const STATES = {
  released: ["Released", "lock"],
  added: ["Added", "add"],
  draft: ["Draft", null],
  pinned: ["Pinned", "pin"],
};
export const STAGES = { released: "Released", draft: "Draft", unplanned: "Not planned" };

export const rowName = (row) => ROWS[row.kind] ?? row.name ?? row.resource;
export const itemName = (step) => step.name ?? step.item;
/** A route that goes by the name of the row's own line goes without saying. */
export const isRouteTold = (step, row) => step.route != null && step.route_name !== rowName(row);
export const isFirm = (bar) => bar.id != null;
export const hasFailed = ({ progress }) => Boolean(progress?.done) && progress.reported === 0;
export const isLowered = ({ progress }) => progress?.lowered_by != null;
export const isAmiss = (bar) => hasFailed(bar) || isLowered(bar);
export const makesNothing = (bar) => hasFailed(bar) || bar.progress?.final === 0;
export const lotCount = (cell) => cell.bars.length + cell.more;

/** Of a row or a period with no lots. One that is not planned may yet get some. */
export const noLots = ({ stage }) => (stage === "unplanned" ? "Nothing is planned" : "Nothing to make");

export const lotLink = (bar, { period }) =>
  link("lot", isFirm(bar) ? { id: bar.id } : { item: bar.item, period, route: bar.route });

/** Why a row has no clock times, if it has none. */
export function rowNote(row) {
  if (row.kind === "purchases") return "By the period in which they are ordered";
  if (row.kind === "no_line") return "They take no line’s time";
  if (row.timed) return null;
  return row.ordered ? "Run order, no clock times" : "Any order, no clock times";
}

export function loadWords({ load, capacity, overtime_used: overtime }, unit) {
  const extra = overtime > 0 ? `, with ${withUnit(overtime, unit)} of overtime` : "";
  return `${lineTime(load, unit)} of ${withUnit(capacity, unit)}${extra}`;
}

/** A closure is cut at its period's ends, so those are not given as its own. A stop begins as the clock then read. */
export function closureWords({ start, end }, period) {
  const [from, until] = [timeIn(start, period.start, time), timeIn(end, start, time)];
  if (start === period.start) return end === period.end ? "Closed" : `Closed until ${until}`;
  return end === period.end ? `Closed from ${from}` : `Closed ${from}–${until}`;
}

export const setupWords = ({ changeover, setup }, unit) =>
  [changeover > 0 && `wash ${withUnit(changeover, unit)}`, setup > 0 && `setup ${withUnit(setup, unit)}`]
    .filter(Boolean)
    .join(", then ");

/** How far a released lot has come. What the floor reported is never mixed with what is estimated. */
export function progressWords(bar, row) {
  if (!bar.progress) return [];
  const { reported, reported_at: at, done, estimated, final, lowered_by: line } = bar.progress;
  if (hasFailed(bar)) return ["Failed: nothing was made"];
  if (done) return [`${reported < bar.quantity ? "Done, short" : "Done"}: ${quantity(reported)} reported`];
  const isEstimated = row.kind !== "purchases" && estimated > (reported ?? 0);
  const about = amount(estimated >= 10 ? Math.round(estimated) : estimated);
  return [
    line != null && `${final > 0 ? `Only ${amount(final)} will fit` : "None of it will fit"} on ${lineName(line)}`,
    reported != null && `${quantity(reported)} reported, ${time(at)}`,
    isEstimated && `Estimated: ${about} made by now`,
  ].filter(Boolean);
}

export const orderWords = (order) =>
  `Order ${order.id} is due ${time(order.due)}, and ${amount(order.missed)} ${itemName(order)} will not be there`;

/** The ledger takes a closure from when it was sent, so a lot that it had already stopped needs a report. */
export function doubtWords(bar, cell) {
  const isMet = ([start, end]) => !bar.start || (Date.parse(bar.start) < end && start < Date.parse(bar.end));
  const isEstimated = bar.progress?.estimated > 0 && bar.progress.reported == null;
  const isUnsure = isEstimated && cell.taken_as_worked.map(stretch).some(isMet);
  return isUnsure && "The closure was sent after it began, so the estimate may be too high. Report what was made";
}

/** All that is known of a bar, as short lines. The first names the lot. */
export function barWords({ bar, row, cell, period }) {
  const setup = setupWords(bar, row.unit);
  const place = bar.position ? `, no. ${bar.position} in the run order` : "";
  return [
    `${quantity(bar.quantity)} ${itemName(bar)}`,
    `${STATES[bar.state][0]} · ${rowName(row)}${place}`,
    isRouteTold(bar, row) && `On ${bar.route_name}`,
    bar.start && !makesNothing(bar) && `Expected ${timeSpan(bar.start, bar.end, period.start)}`,
    bar.run > 0 && `Runs for ${withUnit(bar.run, row.unit)}${setup && `, after ${setup}`}`,
    bar.available && `Stock from ${time(bar.available)}`,
    ...progressWords(bar, row),
    doubtWords(bar, cell),
    ...cell.missed_orders.filter(({ item }) => item === bar.item).map(orderWords),
  ].filter(Boolean);
}
