// Past releases, and any one of them in full.
import { get } from "../api.js";
import { h } from "../dom.js";
import { period, quantity, time } from "../format.js";
import { card, downloads, empty, table } from "../parts.js";
import { link } from "../route.js";
import { releaseBadges, releaseSheet } from "./release.js";

export const title = "Releases";
export const load = (query) => (query.period ? get("release", { period: query.period }) : get("releases"));

function row(release) {
  return [
    h("a", { href: link("releases", { period: release.period }) }, period(release.period)),
    time(release.released_at),
    quantity(release.lots),
    quantity(release.quantity),
    h("div.row", null, releaseBadges(release)),
  ];
}

export function draw(data, { overview, query }) {
  if (query.period)
    return [h("a.back", { href: link("releases") }, "← All releases"), releaseSheet(data, overview.plant)];
  if (!data.length)
    return empty("Nothing has been released yet", "Each period’s lots are listed here once they are firm.");
  const columns = ["Period", "Released", ">Lots", ">Units", "State"];
  return card("Newest first", downloads("exports/releases"), table(columns, data.map(row)));
}
