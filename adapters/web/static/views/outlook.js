// What closures and reports have changed of a released lot that is still to be finished.
import { h } from "../dom.js";
import { amount, roundTime } from "../format.js";
import { badge } from "../parts.js";

export function outlook(released, { end, expected_end: ends, expected_quantity: makes, progress }) {
  const changes = [
    makes < released && `make ${amount(makes)}`,
    end && ends && roundTime(ends) !== roundTime(end) && `end ${roundTime(ends)}`,
  ].filter(Boolean);
  if (progress?.done || !changes.length) return null;
  return h("p.outlook", null, badge(`Now expected to ${changes.join(" and ")}`, "warning", "warning"));
}
