// Moves a drafted or pinned lot to another period or route.
import { get, post } from "../api.js";
import { h } from "../dom.js";
import { period, quantity } from "../format.js";
import { openAction } from "./dialog.js";
import { field, fields, select } from "./fields.js";

const AROUND = "The other lots are planned around it.";

/** `lot` is {item, route, period, quantity}. With a `target` of {period, route}, the preview comes at once. */
export function moveLot(overview, lot, target) {
  const preview = (to) =>
    post("previews/move", {
      item: lot.item,
      route: lot.route ?? null,
      period: lot.period,
      quantity: lot.quantity ?? null,
      to_route: to.route ?? null,
      to_period: to.period,
    });
  const size = lot.quantity ? `${quantity(lot.quantity)} of ` : "";
  openAction({
    title: "Move a lot",
    intro: `${target ? "" : `${size}${lot.name ?? lot.item}, now in ${period(lot.period)}. `}${AROUND}`,
    fields: target ? undefined : whereTo(overview, lot),
    confirm: "Move this lot",
    done: "The lot was moved.",
    preview: (values) => preview(target ?? values),
  });
}

function whereTo(overview, lot) {
  const periods = overview.open_periods.map((label) => [label, period(label)]);
  const route = h("div", { hidden: true });
  const offer = ({ routes }) => {
    const choices = routes.map((each) => [each.route, each.name]);
    route.replaceChildren(field("To route", select("route", choices, lot.route)));
    route.hidden = false;
  };
  // Without the list of routes, the lot can still be moved to another period.
  if (lot.route != null) get("item", { id: lot.item }).then(offer, () => {});
  return fields(field("To period", select("period", periods, lot.period)), route);
}
