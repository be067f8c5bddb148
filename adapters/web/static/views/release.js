// One release as a sheet for the floor: its lots by line, in run order where a line has one.
import { addLot } from "../actions/floor.js";
import { reportLot } from "../actions/report.js";
import { h } from "../dom.js";
import { amount, period, plural, quantity, sum, time, timeSpan, withUnit } from "../format.js";
import { badge, button, downloads, itemLink, routeTag, table } from "../parts.js";
import { link } from "../route.js";
import { outlook } from "./outlook.js";

const STAGES = { running: ["In progress", "good"], coming: ["Coming up", "info"], over: ["Over", "plain"] };

export const releaseBadges = (release) => [
  badge(...STAGES[release.stage]),
  release.late && badge("Released late", "warning", "warning"),
  release.added > 0 && badge(`${plural(release.added, "lot")} added`, "info"),
  !release.confirmed && badge("Not confirmed by the broker", "warning", "warning"),
];

const lineName = ({ name, resource }) => name ?? resource ?? "No line";

function reported({ progress, quantity: released }) {
  if (!progress) return h("span.muted", null, "–");
  const state = !progress.done ? "So far" : progress.made < released ? "Done, short" : "Done";
  return [quantity(progress.made), h("small.muted.report", null, `${state}, ${time(progress.as_of)}`)];
}

const lotLink = (lot) =>
  h("a", { href: link("lot", { id: lot.id }), title: "Why this lot?" }, h("b", null, quantity(lot.quantity)));

const reportButton = ({ id, item, name }) =>
  button("Report", null, () => reportLot(null, { id }), { class: "quiet", "aria-label": `Report on ${name ?? item}` });

const isBusy = ({ lots, setup_ahead: ahead }) => lots.length > 0 || ahead != null;

function setupNote({ setup, setup_start: from, start }, unit, since) {
  if (!setup) return null;
  const when = from ? `, ${timeSpan(from, start, since)}` : "";
  return h("small.muted.report", null, `First set up: ${withUnit(setup, unit)}${when}`);
}

function line({ resource, name, unit, lots, setup_ahead: ahead }, { start: since, stage }) {
  const used = sum(lots.map((lot) => lot.time)) + (ahead?.time ?? 0);
  const hasReports = lots.some((lot) => lot.progress);
  const hasTimes = lots.some((lot) => lot.start);
  const route = (step) => step.route_name !== (name ?? resource) && routeTag(step);
  const cells = (what, size, expected, made, taken, action) => [
    what,
    size,
    ...(hasTimes ? [expected] : []),
    ...(hasReports ? [made] : []),
    h("span.muted", null, resource == null ? "–" : withUnit(taken, unit)),
    action,
  ];
  const rows = lots.map((lot) =>
    cells(
      [
        lot.position && h("span.position", null, `${lot.position}. `),
        itemLink(lot),
        route(lot),
        lot.added_at && badge(`Added ${time(lot.added_at)}`, "info"),
        setupNote(lot, unit, since),
        stage !== "over" && outlook(lot.quantity, lot),
        lot.available && h("small.muted.report", null, `Stock from ${time(lot.available)}`),
        h("span.lot-id", null, `Lot ${lot.id}`),
      ],
      lotLink(lot),
      lot.start && timeSpan(lot.start, lot.end, since),
      reported(lot),
      lot.time,
      reportButton(lot),
    ),
  );
  if (ahead) {
    const note = h("small.muted.report", null, "Make none of it.");
    const what = ["Last, set up for ", itemLink(ahead), route(ahead), note];
    rows.push(cells(what, "–", "", "", ahead.time));
  }
  const optional = [hasTimes && ">Expected", hasReports && ">Made"].filter(Boolean);
  const summary = [
    plural(lots.length, "lot"),
    resource != null && used > 0 && (unit ? withUnit(used, unit) : `time ${amount(used)}`),
  ]
    .filter(Boolean)
    .join(" · ");
  return h(
    "section.line",
    { class: hasTimes && "timed" },
    h("header", null, h("h3", null, lineName({ name, resource })), h("span.muted", null, summary)),
    table(["Item", ">Quantity", ...optional, ">Time", ">"], rows),
  );
}

function purchaseOrders(orders) {
  const hasReports = orders.some((order) => order.progress);
  const row = (order) => [
    [
      itemLink(order),
      order.added_at && badge(`Added ${time(order.added_at)}`, "info"),
      h("span.lot-id", null, `Order ${order.id}`),
    ],
    lotLink(order),
    order.available ? time(order.available) : "–",
    ...(hasReports ? [reported(order)] : []),
    reportButton(order),
  ];
  return h(
    "section.line.purchases",
    null,
    h("header", null, h("h3", null, "Purchase orders"), h("span.muted", null, plural(orders.length, "order"))),
    table(["Item", ">Quantity", ">Needed by", ...(hasReports ? [">Reported"] : []), ">"], orders.map(row)),
  );
}

function printOnly(event) {
  const sheet = event.target.closest(".release");
  sheet.classList.add("chosen");
  print();
  sheet.classList.remove("chosen");
}

export function releaseSheet(release, plant) {
  const times = `${time(release.start)} to ${time(release.end)}`;
  const busy = release.lines.filter(isBusy).map((each) => line(each, release));
  const idle = release.lines.filter((each) => !isBusy(each));
  const toMake = release.lots - release.purchase_orders;
  const counts = [plural(toMake, "lot"), release.purchase_orders && plural(release.purchase_orders, "purchase order")];
  return h(
    "section.card.release",
    { "data-key": release.id },
    h(
      "header",
      null,
      h(
        "div",
        null,
        h("div.row", null, h("h2", null, period(release.period)), releaseBadges(release)),
        h("p.muted", null, [...counts.filter(Boolean), times].join(" · ")),
        h("p.printed", null, `${plant.name} · release ${release.id}`),
      ),
      h(
        "div.row",
        null,
        release.stage !== "over" && button("Add a lot", "add", () => addLot({ period: release.period })),
        button("Print", "print", printOnly),
        downloads("exports/releases", { period: release.period }),
      ),
    ),
    !toMake && h("p", null, "Nothing is to be made in this period."),
    busy.length > 0 && h("div.lines", null, busy),
    toMake > 0 && idle.length > 0 && h("p.muted", null, `Nothing to make on ${idle.map(lineName).join(", ")}.`),
    release.purchases.length > 0 && purchaseOrders(release.purchases),
  );
}
