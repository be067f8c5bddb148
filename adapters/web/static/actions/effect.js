// What an action would do, shown before it is confirmed.
import { h } from "../dom.js";
import { amount, money, plural, quantity, signed } from "../format.js";
import { icon } from "../icons.js";
import { andMore, lotChanges, purchaseTag, routeTag, table } from "../parts.js";

const ROWS = [
  ["Cost", "cost", money],
  ["Total demand", "demand", amount],
  ["Demand unmet", "unmet", amount],
  ["Under minimum stock", "below_min", amount],
  ["Waste", "waste", amount],
  ["Protection", "protection", amount],
  ["Lots", "lots", quantity],
];
const ONLY_IF_ANY = ["waste", "protection"];

export function box(level, title, lines) {
  const list = h(
    "ul",
    null,
    lines.map((line) => h("li", null, line)),
  );
  return lines.length > 0 && h("div.alert", { class: level }, icon(level), h("div", null, h("b", null, title), list));
}

function comparison(...drafts) {
  const [before, after] = drafts.map((draft) => draft && { ...draft, protection: draft.service?.protection ?? 0 });
  const row = ([label, key, format]) => {
    const change = before && after[key] - before[key];
    const said = !before ? "–" : Math.abs(change) < 1e-6 ? "none" : h("b", null, signed(change, format));
    return [label, before ? format(before[key]) : "–", format(after[key]), said];
  };
  const rows = ROWS.filter(([, key]) => !ONLY_IF_ANY.includes(key) || after[key] || before?.[key]);
  return table(["Effect", ">Without", ">With", ">Change"], rows.map(row));
}

const nameOf = (lot) => lot.name ?? lot.item;

function released({ lots, total }) {
  const rows = lots.map((lot) => [[nameOf(lot), routeTag(lot), purchaseTag(lot)], quantity(lot.after)]);
  if (!total) return h("p", null, "The release would hold no lots.");
  return [
    h("h3", null, `${plural(total, "lot")} would be released`),
    table(["Item", ">Quantity"], rows),
    andMore(total - lots.length),
  ];
}

export function effect({ id, summary, rejections, notes, before, after, reasons, warnings, changes, release }) {
  return [
    h("p.summary", null, summary),
    box("problem", id ? "Part of this would be rejected" : "This would be rejected", rejections),
    after && comparison(before, after),
    box("problem", `The plan would ${before?.status === "short" ? "still " : ""}be short`, reasons),
    box("warning", "Please note", [...notes, ...warnings]),
    release && released(release),
    changes?.total > 0 &&
      h(
        "details",
        null,
        h("summary", null, `${plural(changes.total, "lot")} would change`),
        lotChanges(changes, nameOf),
      ),
  ];
}
