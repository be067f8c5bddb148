// What happens on the floor: a line stops, or a lot is added to a release.
import { post } from "../api.js";
import { period } from "../format.js";
import { openAction } from "./dialog.js";
import { field, fields, input, number, select, tick } from "./fields.js";
import { itemFields } from "./forms.js";

const moment = (date, time) => (time ? `${date}T${time}` : date);

export function closeLine(overview, chosen = {}) {
  const lines = overview.plant.resources.map(({ resource, name }) => [resource, name ?? resource]);
  const date = (name, attributes) => input(name, { type: "date", value: overview.today, required: true, ...attributes });
  const last = date("to");
  const onchange = ({ target }) => {
    if (last.value < target.value) last.value = target.value;
  };
  openAction({
    title: "Close a line",
    intro: "For a breakdown or a holiday. The capacity and overtime that fall in this time are lost.",
    fields: [
      field("Line", select("resource", [...lines, ["*", "Every line"]], chosen.resource, { required: true })),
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

/** `chosen` has the released period and, for a suggested lot, its item, route and quantity. */
export function addLot(chosen) {
  openAction({
    title: `Add a lot to ${period(chosen.period)}`,
    intro: "An added lot is firm: it goes to the plant and cannot be taken back.",
    fields: fields(
      itemFields(chosen),
      field("Quantity", number("quantity", { value: chosen.quantity, required: true })),
    ),
    confirm: "Add this lot",
    done: "The lot was added.",
    preview: ({ item, route, quantity }) =>
      post("previews/lot", { item, route, period: chosen.period, quantity: Number(quantity) }),
  });
}
