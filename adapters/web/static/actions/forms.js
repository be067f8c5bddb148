// The five actions. Each asks what it needs, then hands over to the dialog to preview and confirm.
import { get, post } from "../api.js";
import { h, patch } from "../dom.js";
import { period } from "../format.js";
import { openAction } from "./dialog.js";
import { field, fields, input, number, select, setOrUndo } from "./fields.js";

const SUGGESTIONS = 20;
const given = (text) => (text ? Number(text) : null);
const periodChoices = (overview) => overview.open_periods.map((label) => [label, period(label)]);

export function replan() {
  openAction({
    title: "Re-plan",
    intro: "Make the draft again from what is known now. Released lots stay as they are.",
    confirm: "Re-plan",
    done: "Re-planning.",
    preview: () => post("previews/replan"),
  });
}

export function releaseEarly(overview) {
  const label = overview.open_periods[0];
  openAction({
    title: `Release ${period(label)} early`,
    intro: "A release is firm: its lots go to the plant and cannot be taken back.",
    confirm: "Release these lots",
    done: `${period(label)} is being released.`,
    preview: () => post("previews/release", { period: label }),
  });
}

/** The item, and its route where it has routes. `noRoute` words the choice of none, if that is allowed. */
export function itemFields(chosen, noRoute) {
  const list = h("datalist", { id: "item-ids" });
  const route = h("div", { hidden: true });
  let typed = null;
  const suggest = async (search) => {
    typed = search;
    const { rows, total } = await get("items", { search, limit: SUGGESTIONS }).catch(() => ({ rows: [] }));
    const mayHaveRoutes = rows.find(({ item }) => item === search)?.routes.length ?? total > rows.length;
    const routes = mayHaveRoutes ? await routesOf(search) : [];
    if (typed !== search) return;
    patch(
      list,
      rows.map(({ item, name }) => h("option", { value: item }, name)),
    );
    const choices = [["", noRoute ?? "Choose a route"], ...routes];
    const first = search === chosen.item ? chosen.route : null;
    route.replaceChildren(routes.length ? field("Route", select("route", choices, first, { required: !noRoute })) : "");
    route.hidden = !routes.length;
  };
  suggest(chosen.item);
  const oninput = (event) => suggest(event.target.value);
  return [field("Item", input("item", { value: chosen.item, list: "item-ids", required: true, oninput })), list, route];
}

/** An item's routes, each as its id and what people call it. */
async function routesOf(id) {
  const item = id ? await get("item", { id }).catch(() => null) : null;
  return item?.routes.map(({ route, name }) => [route, name ?? route]) ?? [];
}

export function pinLot(overview, chosen = {}) {
  const size = number("quantity", { value: chosen.quantity, required: true, autofocus: Boolean(chosen.item) });
  openAction({
    title: "Pin a lot",
    intro: "A pinned lot is made exactly as given, and the rest is planned around it.",
    fields: [
      fields(
        itemFields(chosen, "Every route (only to forbid)"),
        field("Period", select("period", periodChoices(overview), chosen.period)),
      ),
      setOrUndo("Remove the pin instead", field("Quantity", size, "0 forbids a lot in this period.")),
    ],
    confirm: "Confirm",
    done: "The pin was sent.",
    preview: ({ item, route, period: label, quantity }) =>
      post("previews/pin", { item, route: route || null, period: label, quantity: given(quantity) }),
  });
  if (chosen.item) size.select();
}

export function changeCapacity(overview, chosen = {}) {
  const lines = overview.plant.resources.map(({ resource, name }) => [resource, name ?? resource]);
  const last = select("to", periodChoices(overview));
  const onchange = ({ target }) => (last.selectedIndex = Math.max(last.selectedIndex, target.selectedIndex));
  openAction({
    title: "Set a line’s capacity",
    intro: "For whole periods, such as those with an extra shift. For a breakdown or a holiday, close the line.",
    fields: [
      field("Line", select("resource", lines, chosen.resource, { required: true })),
      fields(field("From", select("from", periodChoices(overview), null, { onchange })), field("Through", last)),
      setOrUndo(
        "Go back to its usual capacity and overtime instead",
        fields(
          field("Capacity in each period", number("capacity", { required: true }), "0 takes away its overtime too."),
          field("Overtime allowed", number("overtime"), "Optional."),
        ),
      ),
    ],
    confirm: "Confirm",
    done: "The capacity was sent.",
    preview: ({ resource, from, to, capacity, overtime }) =>
      post("previews/capacity", { resource, from, to, capacity: given(capacity), overtime: given(overtime) }),
  });
}
