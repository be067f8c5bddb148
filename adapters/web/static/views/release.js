// One release as a sheet for the floor: its lots by line.
import { h } from "../dom.js";
import { amount, period, plural, quantity, sum, time, withUnit } from "../format.js";
import { badge, button, downloads, itemLink, table } from "../parts.js";

const STAGES = { running: ["In progress", "good"], coming: ["Coming up", "info"], over: ["Over", "plain"] };

export const releaseBadges = (release) => [
  badge(...STAGES[release.stage]),
  release.late && badge("Released late", "warning", "warning"),
  !release.confirmed && badge("Not confirmed by the broker", "warning", "warning"),
];

function line({ resource, name, unit, lots }) {
  const used = sum(lots.map((lot) => lot.time));
  const rows = lots.map((lot) => [
    [itemLink(lot), h("span.lot-id", null, `Lot ${lot.id}`)],
    h("b", null, quantity(lot.quantity)),
    h("span.muted", null, resource == null ? "–" : withUnit(lot.time, unit)),
  ]);
  const summary = [plural(lots.length, "lot"), resource != null && used > 0 && (unit ? withUnit(used, unit) : `time ${amount(used)}`)].filter(Boolean).join(" · ");
  return h(
    "section.line",
    null,
    h("header", null, h("h3", null, name ?? resource ?? "No line"), h("span.muted", null, summary)),
    lots.length ? table(["Item", ">Quantity", ">Time"], rows) : h("p.muted", null, "Nothing to make."),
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
      h("div.row", null, button("Print", "print", printOnly), downloads("exports/releases", { period: release.period })),
    ),
    release.lots ? h("div.lines", null, release.lines.map(line)) : h("p", null, "Nothing is to be made in this period."),
  );
}
