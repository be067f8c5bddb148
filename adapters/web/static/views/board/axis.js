// Where an instant lies across the board. Time in which none of the lines works is squeezed, to leave room for lots.

const SQUEEZED = 0.1;

export const stretch = ({ start, end }) => [Date.parse(start), Date.parse(end)];

function joined(stretches) {
  const whole = [];
  for (const [start, end] of stretches.toSorted((a, b) => a[0] - b[0])) {
    if (whole.length && start <= whole.at(-1)[1]) whole.at(-1)[1] = Math.max(end, whole.at(-1)[1]);
    else whole.push([start, end]);
  }
  return whole;
}

/** What is left of a stretch outside the gaps, which are in order. */
export function without([start, end], gaps) {
  const left = [];
  for (const [from, to] of gaps) {
    if (start < Math.min(from, end)) left.push([start, Math.min(from, end)]);
    start = Math.max(start, to);
  }
  return start < end ? [...left, [start, end]] : left;
}

/** The point that lies a share of the way through some stretches. What `begins` at a gap begins after it. */
export function through(stretches, share, begins) {
  let left = share * stretches.reduce((total, [start, end]) => total + end - start, 0);
  for (const [start, end] of stretches) {
    if (left < end - start + (begins ? -1e-6 : 1e-6)) return start + left;
    left -= end - start;
  }
  return stretches.at(-1)[1];
}

/** `x(instant)` and `span({start, end})` are in pixels, of `width` in all. */
export function timeAxis({ periods, rows }, width) {
  const whole = [Date.parse(periods[0].start), Date.parse(periods.at(-1).end)];
  const cells = rows.flatMap((row) => row.cells);
  const busy = joined(cells.flatMap((cell) => [...cell.hours, ...(cell.run ? [cell.run] : [])]).map(stretch));
  const idle = busy.length ? without(whole, busy) : [];
  const weighed = (at) =>
    idle.reduce((sum, [start, end]) => sum - (1 - SQUEEZED) * Math.max(0, Math.min(at, end) - start), at - whole[0]);
  const scale = width / weighed(whole[1]);
  const x = (instant) => scale * weighed(Math.min(Math.max(Date.parse(instant), whole[0]), whole[1]));
  return {
    width,
    x,
    span: ({ start, end }) => [x(start), x(end)],
    holds: (instant) => whole[0] <= Date.parse(instant) && Date.parse(instant) < whole[1],
    isIdle: (instant) => idle.some(([start, end]) => start < Date.parse(instant) && Date.parse(instant) < end),
  };
}

/** The style that puts an element over a stretch of pixels. */
export const over = ([from, to], more) => ({
  left: `${from.toFixed(1)}px`,
  width: `${(to - from).toFixed(1)}px`,
  ...more,
});
