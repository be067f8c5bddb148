// One release as a sheet for the floor: its lots by line.
import { addLot } from "../actions/floor.js";
import { h } from "../dom.js";
import { amount, period, plural, quantity, sum, time, withUnit } from "../format.js";
import { badge, button, downloads, itemLink, table } from "../parts.js";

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

function line({ resource, name, unit, lots }) {
  const used = sum(lots.map((lot) => lot.time));
  const hasReports = lots.some((lot) => lot.progress);
  const rows = lots.map((lot) => [
    [itemLink(lot), lot.added_at && badge(`Added ${time(lot.added_at)}`, "info"), h("span.lot-id", null, `Lot ${lot.id}`)],
    h("b", null, quantity(lot.quantity)),
    ...(hasReports ? [reported(lot)] : []),
    h("span.muted", null, resource == null ? "–" : withUnit(lot.time, unit)),
  ]);
  const summary = [
    plural(lots.length, "lot"),
    resource != null && used > 0 && (unit ? withUnit(used, unit) : `time ${amount(used)}`),
  ]
    .filter(Boolean)
    .join(" · ");
  return h(
    "section.line",
    null,
    h("header", null, h("h3", null, lineName({ name, resource })), h("span.muted", null, summary)),
    table(["Item", ">Quantity", ...(hasReports ? [">Made"] : []), ">Time"], rows),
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
  const idle = release.lines.filter(({ lots }) => !lots.length);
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
        h("p.muted", null, `${plural(release.lots, "lot")} · ${times}`),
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
    release.lots
      ? h("div.lines", null, release.lines.filter(({ lots }) => lots.length).map(line))
      : h("p", null, "Nothing is to be made in this period."),
    release.lots > 0 && idle.length > 0 && h("p.muted", null, `Nothing to make on ${idle.map(lineName).join(", ")}.`),
  );
}
