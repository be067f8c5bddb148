// Numbers, times and periods as people read them. Times are the plant's, wherever the browser is.

const LOCALE = "en-GB";
const digits = (most, least = 0) =>
  new Intl.NumberFormat(LOCALE, { maximumFractionDigits: most, minimumFractionDigits: least }).format;
const minus = (text) => text.replace(/^-0(\.0*)?$/, "0").replace("-", "−");
const [exact, tenths, whole, cents] = [digits(6), digits(1), digits(0), digits(2, 2)];

/** A lot or a count: never rounded, since people make what they read. */
export const quantity = (value) => minus(exact(value));
/** An estimate, such as stock or time. */
export const amount = (value) => minus(Math.abs(value) < 1 ? exact(Number(value.toPrecision(2))) : tenths(value));
export const money = (value) => minus(Math.abs(value) < 1000 && !Number.isInteger(value) ? cents(value) : whole(value));
/** A length of a line's time, without its unit. Ten minutes or more are given to the nearest minute. */
export const lineTime = (value, unit) =>
  amount(/^min(ute)?s?$/i.test(unit.trim()) && value >= 10 ? Math.round(value) : value);
export const withUnit = (value, unit) => `${lineTime(value, unit)} ${unit}`.trim();
export const compact = (value) =>
  minus(new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format(value));
export const percent = (share, places = 0) => `${digits(places)(share * 100)}%`;
export const signed = (value, format) => (value > 0 ? `+${format(value)}` : format(value));
export const plural = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
export const sum = (values) => values.reduce((total, value) => total + value, 0);

const DAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
let periodLength = "day";
let clock = null;
let lineNames = new Map();

const hasSeconds = () => /\ds/.test(periodLength);

export function usePlant(plant) {
  periodLength = plant.period;
  lineNames = new Map(plant.resources.map(({ resource, name }) => [resource, name]));
  clock = new Intl.DateTimeFormat(LOCALE, {
    timeZone: plant.timezone,
    weekday: "short",
    day: "numeric",
    month: "short",
    hour: "2-digit",
    minute: "2-digit",
    second: hasSeconds() ? "2-digit" : undefined,
  });
}

export const lineName = (resource) => lineNames.get(resource) ?? resource;

/** What the plant's clock reads at an instant. */
export const time = (instant) => clock.format(new Date(instant)).replaceAll(",", "").replace("Sept", "Sep");

/** A time that was worked out, such as a lot's end, to the nearest minute. */
export const roundTime = (instant) => time(new Date(instant).getTime() + (hasSeconds() ? 0 : 30_000));

/** A time, without its day where that is the day of `since`. */
export const timeIn = (instant, since, say = roundTime) => say(instant).replace(say(since).replace(/ \S+$/, " "), "");

/** From one instant to another. The day is left out where it is that of `since`, or of the start. */
export const timeSpan = (start, end, since) => `${timeIn(start, since)}–${timeIn(end, start)}`;

/** A period's label as two short lines. The label is already local, so no zone is applied. */
export function periodParts(label) {
  const day = new Date(`${label.slice(0, 10)}T00:00:00Z`);
  const date = `${day.getUTCDate()} ${MONTHS[day.getUTCMonth()]}`;
  if (label.length > 10) return [date, label.slice(11, hasSeconds() ? 19 : 16)];
  if (periodLength === "month") return [MONTHS[day.getUTCMonth()], String(day.getUTCFullYear())];
  return [periodLength === "week" ? "Week of" : DAYS[day.getUTCDay()], date];
}

export const period = (label) => periodParts(label).join(" ");

export function span(seconds) {
  if (seconds < 90) return `${Math.max(0, Math.round(seconds))} s`;
  if (seconds < 90 * 60) return `${Math.round(seconds / 60)} min`;
  if (seconds < 48 * 3600) return `${Math.round(seconds / 3600)} h`;
  return `${Math.round(seconds / 86400)} days`;
}
