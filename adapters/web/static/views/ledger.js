// An item's ledger: each step from its count to its opening stock.
import { h } from "../dom.js";
import { amount, period, quantity, signed, time } from "../format.js";
import { badge, card, table } from "../parts.js";

const KINDS = {
  count: "Count",
  earlier: "Earlier entries, summed up",
  lot: "Lot",
  receipt: "Received",
  component: "Drawn for",
  shipment: "Shipped",
  order: "Open order",
  forecast: "Forecast",
  lost: "Demand lost for want of stock",
  expired: "Expired",
  correction: "Correction",
};

function row(entry) {
  const format = entry.estimated ? amount : quantity;
  return [
    h("span.unbroken", null, time(entry.time)),
    [KINDS[entry.kind] ?? entry.kind, entry.reference && [" ", h("span.code", null, entry.reference)]],
    entry.kind === "count" ? quantity(entry.quantity) : signed(entry.quantity, format),
    amount(entry.stock),
    entry.estimated ? badge("Estimated", "plain") : badge("Known", "good"),
  ];
}

export function ledger({ ledger: entries, opening, periods }) {
  const total = ["", `Opening stock for ${period(periods[0])}`, "", amount(opening.stock), ""];
  const columns = ["Time", "Entry", ">Quantity", ">Stock", "Basis"];
  return entries.length > 0 && card("Ledger", null, table(columns, entries.map(row), total));
}
