// Service levels: what is asked and reached, and what an item's protection rests on.
import { h } from "../dom.js";
import { amount, percent, plural, signed } from "../format.js";
import { badge, card, figure, figures } from "../parts.js";

const asked = (level) => percent(level, 3);

/** Rounded down, so that a level which is just missed never looks met. */
const reached = (share) => (share == null ? "Not known" : percent(Math.floor(share * 1e3 + 1e-9) / 1e3, 1));

const over = (share, periods) => (share == null ? "no released period is reported yet" : `over ${plural(periods, "period")}`);

export const levelFigure = (service) =>
  service?.level != null &&
  figure(
    "Service level reached",
    reached(service.reached),
    `${asked(service.level)} asked; ${over(service.reached, service.periods)}`,
  );

export function plantFigures(service) {
  if (!service) return null;
  const assumed = service.assumed ? "with too little history. Upload past demand." : "All rest on their own history";
  return figures(
    levelFigure(service),
    figure("Protection", amount(service.protection), `in a mean period, over ${plural(service.items, "item")}`),
    figure("Own levels", plural(service.own_levels, "item"), "apart from the plant’s level"),
    figure("Assumed", service.assumed ? plural(service.assumed, "item") : "None", assumed),
  );
}

export const LEVEL_COLUMNS = [">Protection", ">Level asked", ">Reached"];

export function levelCells(service) {
  if (!service) return ["–", "–", "–"];
  const level = [asked(service.level), !service.own_level && h("span.code", null, "plant")];
  return [amount(service.protection), level, service.reached == null ? "–" : reached(service.reached)];
}

export const levelBadges = (service) => [
  service?.out_of_reach && badge("Level out of reach", "warning", "warning"),
  service?.assumed && badge("Assumed", "plain"),
];

export function protectionCard({ protection: own }) {
  if (!own) return null;
  const [least, most] = [Math.min(...own.quantity), Math.max(...own.quantity)].map(amount);
  const whose = own.own_level ? "of this item" : "of the plant’s items together";
  const errors = own.errors ? `bias ${signed(own.bias, amount)}, from ${plural(own.errors, "error")}` : "assumed";
  return card(
    "Protection",
    null,
    own.out_of_reach && h("p", null, badge("Level out of reach", "warning", "warning"), " ", own.out_of_reach),
    h("p", null, own.assumed && [badge("Assumed", "plain"), " "], own.basis),
    figures(
      figure("Service level reached", reached(own.reached), `${asked(own.level)} asked ${whose}`),
      figure("Stock to keep", least === most ? most : `${least} to ${most}`, "or the minimum, if that is more"),
      figure("Time at risk", plural(own.periods_at_risk, "period"), "from the count to a lot that can change"),
      figure("Forecast error", amount(own.spread), `over that time; ${errors}`),
    ),
  );
}
