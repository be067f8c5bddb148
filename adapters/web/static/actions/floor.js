// What happens on the floor: a line stops, or a lot is added to a release.
import { get, post } from "../api.js";
import { h, patch } from "../dom.js";
import { period } from "../format.js";
import { button } from "../parts.js";
import { openAction } from "./dialog.js";
import { field, fields, input, number, select, tick } from "./fields.js";
import { itemFields } from "./forms.js";

const HOUR_MS = 3_600_000;
const USUAL_STOPS = [1, 2, 4, 8];
const moment = (date, time) => (time ? `${date}T${time}` : date);

const lineChoices = ({ plant }) => [
  ...plant.resources.map(({ resource, name }) => [resource, name ?? resource]),
  ["*", "Every line"],
];

/** The date and the time that the plant's clock shows, as the form's controls take them. */
function wallClock(instant, timeZone) {
  const format = new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "short" });
  return format.format(instant).split(" ");
}

/** Such as `2026-10-25T02:30+01:00`. */
function withOffset(instant, timeZone) {
  const parts = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" }).formatToParts(instant);
  const offset = parts.find(({ type }) => type === "timeZoneName").value.replace("GMT", "");
  return moment(...wallClock(instant, timeZone)) + (offset || "Z");
}

export function stopLine(overview, chosen = {}) {
  const { now, plant } = overview;
  const day = input("day", { type: "date", value: wallClock(new Date(now), plant.timezone)[0], required: true });
  const clock = input("time", { type: "time", required: true, autofocus: Boolean(chosen.resource) });
  // When the clocks go back they show one hour twice, so the end that a button gave is sent as an instant.
  const instants = new Map();
  const stopFor = async (hours) => {
    const latest = await get("overview").catch(() => overview);
    const end = new Date(Date.parse(latest.now) + hours * HOUR_MS);
    end.setUTCSeconds(0, 0);
    [day.value, clock.value] = wallClock(end, plant.timezone);
    instants.set(moment(day.value, clock.value), withOffset(end, plant.timezone));
  };
  const lines = [["", plant.resources.length ? "Choose a line" : "This plant has no lines"], ...lineChoices(overview)];
  openAction({
    title: "Stop a line",
    intro: "For a breakdown. The line is closed from now, and its released lots get the time that is left.",
    fields: [
      field("Line", select("resource", lines, chosen.resource, { required: true })),
      fields(field("Runs again at", clock, "In the plant’s time."), field("On", day)),
      h(
        "div.row",
        null,
        h("span.muted", null, "Or in"),
        USUAL_STOPS.map((hours) => button(`${hours} h`, null, () => stopFor(hours))),
      ),
    ],
    confirm: "Stop the line",
    done: "The stop was sent.",
    preview: ({ resource, day: date, time }) =>
      post("previews/stop", { resource, until: instants.get(moment(date, time)) ?? moment(date, time) }),
  });
}

export function closeLine(overview, chosen = {}) {
  const date = (name, attributes) => input(name, { type: "date", value: overview.today, required: true, ...attributes });
  const last = date("to");
  const onchange = ({ target }) => {
    if (last.value < target.value) last.value = target.value;
  };
  openAction({
    title: "Close a line",
    intro: "For maintenance or a holiday. The capacity and overtime that fall in this time are lost.",
    fields: [
      field("Line", select("resource", lineChoices(overview), chosen.resource, { required: true })),
      fields(
        field("First day", date("from", { onchange })),
        field("Closed from", input("from_time", { type: "time" }), "In the plant’s time. Blank is the day’s start."),
      ),
      fields(field("Last day", last), field("Closed until", input("to_time", { type: "time" }), "Blank is its end.")),
      tick("undo", "Take a closure back instead"),
    ],
    confirm: "Confirm",
    done: "The change was sent.",
    preview: ({ resource, from, from_time: start, to, to_time: end, undo }) =>
      post("previews/closure", { resource, from: moment(from, start), to: moment(to, end), closed: !undo }),
  });
}

/** `chosen` may have the released period and, for a suggested lot, its item, route and quantity. */
export function addLot(chosen = {}) {
  const periods = select("period", [], null, { required: true });
  const hint = h("span");
  const offer = (releases) => {
    patch(
      periods,
      releases.map((each) => h("option", { value: each.period }, period(each.period))),
    );
    if (!releases.length) patch(hint, "No released period is running or coming. For a later period, pin a lot.");
  };
  if (!chosen.period) get("now").then(offer, (error) => patch(hint, error.message));
  openAction({
    title: chosen.period ? `Add a lot to ${period(chosen.period)}` : "Add a lot",
    intro: "An added lot is firm: it goes to the plant and cannot be taken back.",
    fields: [
      fields(itemFields(chosen), field("Quantity", number("quantity", { value: chosen.quantity, required: true }))),
      !chosen.period && field("Released period", periods, hint),
    ],
    confirm: "Add this lot",
    done: "The lot was added.",
    preview: ({ item, route, period: label = chosen.period, quantity }) =>
      post("previews/lot", { item, route, period: label, quantity: Number(quantity) }),
  });
}
