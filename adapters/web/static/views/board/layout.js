// Where a cell's steps lie, in pixels: by the clock where they have times, and else as shares of the period.
import { sum } from "../../format.js";
import { through, without } from "./axis.js";
import { makesNothing } from "./words.js";

const NARROWEST = 3;
const READABLE = 18;
const WIDENED_FROM = 200;
const WIDEST_CHIP = 150;
const ROOM_FOR_MORE = 56;

const timeOf = (step) => step.changeover + step.setup + (step.run ?? 0);
const length = ([from, to]) => to - from;

/** Gives {steps: [{step, changeover, setup, pieces, lane}], lanes, whole, tray?, overtime?, rest?}. */
export function layOut(row, cell, period, axis) {
  const whole = axis.span(period);
  const steps = [...cell.bars, ...(cell.setup_ahead ? [cell.setup_ahead] : [])];
  if (row.kind !== "line" || (!cell.run && !steps.some(timeOf))) return asChips(steps, cell, whole);
  const closures = cell.closures.flatMap((each) => without(axis.span(each), cell.taken_as_worked.map(axis.span)));
  const laid = cell.run ? byClock(steps, cell, axis) : byShare(steps, cell, whole, closures, axis);
  const placed = laid.steps.map(({ step, edges: [from, start, end] }) => {
    const washed = from + (start - from) * (step.changeover / (step.changeover + step.setup) || 0);
    const body = [start, Math.max(end, start + NARROWEST)];
    const pieces = makesNothing(step) ? [] : without(body, closures);
    const [changeover, setup] = [without([from, washed], closures), without([washed, start], closures)];
    return { step, changeover, setup, pieces: pieces.length ? pieces : [body], from, end };
  });
  return { ...laid, whole, ...inLanes(placed, cell.run ? closures : []) };
}

function byClock(steps, cell, axis) {
  const edges = (step) => [step.setup_start ?? step.start, step.start, step.end].map(axis.x);
  return {
    steps: steps.map((step) => ({ step, edges: edges(step) })),
    overtime: cell.overtime_from && [axis.x(cell.overtime_from), axis.x(cell.run.end)],
    rest: cell.more > 0 && axis.span(cell.run),
  };
}

/** The tray is the time that the line has, and each step takes its share. Spare time widens lots too thin to read. */
function byShare(steps, cell, whole, closures, axis) {
  const worked = cell.hours.flatMap((hours) => without(axis.span(hours), closures));
  const open = worked.length ? worked : [whole];
  const used = Math.max(cell.load, ...steps.map((step) => step.offset + timeOf(step)));
  const room = Math.max(used, cell.capacity + cell.overtime);
  const x = (time, begins) => through(open, time / room, begins);
  const readable = cell.more || length(whole) < WIDENED_FROM ? 0 : (READABLE * room) / sum(open.map(length));
  const wanted = steps.map((step) => ("run" in step ? Math.max(0, readable - step.run) : 0));
  const granted = Math.min(1, Math.max(0, cell.capacity - used) / 2 / sum(wanted) || 0);
  const edges = ({ offset, changeover, setup, run = 0 }, place) => {
    const from = offset + granted * sum(wanted.slice(0, place));
    const [start, taken] = [from + changeover + setup, run + granted * wanted[place]];
    return [x(from, true), x(start, true), x(start + taken, !taken)];
  };
  return {
    steps: steps.map((step, place) => ({ step, edges: edges(step, place) })),
    tray: without([open[0][0], open.at(-1)[1]], worked.length ? closures : []),
    overtime: cell.overtime_used > 0 && [x(used - cell.overtime_used, true), x(used)],
    rest: cell.more > 0 && [x(0, true), x(used)],
  };
}

/** Lots that take no time are all as wide as each other. */
function asChips(steps, cell, whole) {
  const room = length(whole) - 4 - (cell.more ? Math.min(ROOM_FOR_MORE, length(whole) / 3) : 0);
  const width = Math.min(WIDEST_CHIP, room / steps.length);
  const at = (place) => whole[0] + 2 + place * width;
  const chip = (step, place) => ({ step, changeover: [], setup: [], pieces: [[at(place), at(place + 1)]], lane: 0 });
  return { steps: steps.map(chip), lanes: 1, whole, rest: cell.more > 0 && [at(steps.length), whole[1] - 2] };
}

/** A step that would hide another, or a closure, goes under it. Lots that make nothing give way first. */
function inLanes(placed, closures) {
  const lanes = [[]];
  for (const each of placed.toSorted((a, b) => makesNothing(a.step) - makesNothing(b.step))) {
    const hides = ([from, end]) => Math.min(end, each.end) - Math.max(from, each.from) > 1;
    const first = makesNothing(each.step) && closures.some(hides) ? 1 : 0;
    for (each.lane = first; (lanes[each.lane] ??= []).some(hides); ) each.lane += 1;
    lanes[each.lane].push([each.from, each.end]);
  }
  return { steps: placed, lanes: lanes.length };
}
