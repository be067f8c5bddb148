// What to make now, under anything that is wrong.
import { get } from "../api.js";
import { period, time } from "../format.js";
import { empty } from "../parts.js";
import { alerts } from "./alerts.js";
import { releaseSheet } from "./release.js";

// Under this width, the alerts' details would push the lots off the first screen.
const PHONE_WIDTH = 560;

export const title = "Make now";
export const count = ({ alerts }) => [alerts.length, "alert"];
export const load = () => get("now");

function nothingReleased({ next_release: next, draft }) {
  const text =
    next && draft
      ? `The lots for ${period(next.period)} are released on ${time(next.at)}. Until then they are a draft.`
      : "Released lots appear here by line, ready to print.";
  return empty("No lots are released for now", text);
}

export function draw(releases, { overview, width }) {
  const sheets = releases.map((release) => releaseSheet(release, overview.plant));
  return [alerts(overview.alerts, sheets.length > 0 && width < PHONE_WIDTH), sheets.length ? sheets : nothingReleased(overview)];
}
