// Anything wrong, in plain words.
import { addLot } from "../actions/floor.js";
import { h } from "../dom.js";
import { icon } from "../icons.js";
import { andMore, button } from "../parts.js";
import { link } from "../route.js";

// More lines than this would push the lots off the first screen, so the rest fold away.
const SHOWN = 3;

const LONGEST_LINE = 260;

/** A long text, with its rest folded away. */
export function folded(text) {
  if (text.length <= LONGEST_LINE) return text;
  const cut = text.lastIndexOf(" ", LONGEST_LINE) + 1 || LONGEST_LINE;
  return [text.slice(0, cut), h("details", null, h("summary", null, "Read on"), text.slice(cut))];
}

function lines(details) {
  const line = ({ text, item, lot }) =>
    h(
      "li",
      null,
      item == null ? folded(text) : h("a", { href: link("items", { item }) }, text),
      lot && [" ", button("Add it", "add", () => addLot(lot), { class: "quiet" })],
    );
  return details.length > 0 && h("ul", null, details.map(line));
}

function alertBox({ level, kind, title, text, details, more }, isBrief) {
  const shown = isBrief ? 0 : SHOWN;
  const rest = details.slice(shown);
  const opener = isBrief ? "Details" : `${rest.length + more} more`;
  return h(
    "section.alert",
    { class: level, "data-key": kind },
    icon(level),
    h(
      "div",
      null,
      h("h2", null, h("span.unseen", null, `${level}: `), title),
      text && h("p", null, text),
      lines(details.slice(0, shown)),
      rest.length > 0 && h("details", null, h("summary", null, opener), lines(rest), andMore(more)),
      kind === "shortage" &&
        h("a", { href: link("shortages") }, h("b", null, "See the orders hit, and what can be done")),
    ),
  );
}

/** `isBrief` folds away all the details. */
export function alerts(all, isBrief) {
  const fine = h("p.alert.good", null, icon("good"), h("b", null, "Nothing needs your attention."));
  return h("div.alerts", null, all.length ? all.map((alert) => alertBox(alert, isBrief)) : fine);
}
