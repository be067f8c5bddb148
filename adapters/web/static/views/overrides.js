// Every override that stands, with when it came, and a way to take each back.
import { openAction } from "../actions/dialog.js";
import { get, post } from "../api.js";
import { h } from "../dom.js";
import { quantity, sum, time } from "../format.js";
import { icon } from "../icons.js";
import { badge, button, empty, pager } from "../parts.js";
import { link, refine } from "../route.js";

const PAGE = 50;
// Each kind has its words and its icon.
const KINDS = {
  closure: ["Closures", "closed"],
  capacity: ["Capacity", "capacity"],
  pin: ["Pins", "pin"],
  other: ["Other", "overrides"],
};

export const title = "Overrides";
export const load = ({ search, kind, offset }) => get("overrides", { search, kind, offset, limit: PAGE });
/** An override stands before any draft has used it, and a closure ends with no event. */
export const edition = ({ revision, now }) => `${revision} ${now.slice(0, 16)}`;

function takeBack({ id, set_aside: isSetAside }) {
  openAction({
    title: isSetAside ? "Restore an override" : "Take an override back",
    intro: "Every other override stays as it is.",
    confirm: isSetAside ? "Restore it" : "Take it back",
    done: isSetAside ? "The override was restored." : "The override was taken back.",
    preview: () => post("previews/take-back", { id }),
  });
}

function origin({ arrived, issued_at: issuedAt, id }) {
  if (!arrived) return id ? "From the config" : "From the item’s own “pinned”: change it in the config";
  const dated = issuedAt && time(issuedAt) !== time(arrived) ? `, dated ${time(issuedAt)}` : "";
  return `Came ${time(arrived)}${dated}`;
}

function state({ set_aside: isSetAside, left_behind: isLeftBehind, begun }) {
  if (isLeftBehind) return badge("No longer in the config: does nothing", "warning", "warning");
  return isSetAside ? badge("Set aside", "plain") : begun && badge("In force now", "info");
}

function entry(override) {
  const { id, kind, subject, what, when, note, exceptions, set_aside: isSetAside } = override;
  const hasNoPage = override.resource || override.left_behind;
  const name = hasNoPage ? subject : h("a", { href: link("items", { item: override.item }) }, subject);
  const verb = isSetAside ? "Restore" : "Take back";
  return h(
    "li",
    { class: isSetAside && "set-aside" },
    icon(KINDS[kind][1]),
    h(
      "div.said",
      null,
      h(
        "div.row",
        null,
        h("h3", null, name),
        state(override),
        override.dated_ahead && badge("Dated in the future", "warning", "warning"),
      ),
      h("p", null, h("b", null, what), ` ${when}`),
      exceptions.length > 0 && h("p", null, `Not all of it holds for ${exceptions.join(", ")}.`),
      override.in_part && !isSetAside && h("p.muted", null, "The rest of it was replaced or taken back."),
      note && h("p.note", null, `“${note}”`),
    ),
    h("p.muted.origin", null, origin(override)),
    id &&
      button(verb, null, () => takeBack(override), {
        "aria-label": `${verb}: ${subject}, ${what} ${when}`,
        "data-key": id,
      }),
  );
}

function filters(kinds, query) {
  const choice = (kind, words, count) =>
    button([words, h("span.muted", null, quantity(count))], null, () => refine({ kind, offset: 0 }), {
      "aria-pressed": String((query.kind ?? "") === kind),
    });
  const present = Object.entries(KINDS).filter(([kind]) => kinds[kind] || kind === query.kind);
  return h(
    "div.row.kinds",
    { role: "group", "aria-label": "Kind of override" },
    choice("", "All", sum(Object.values(kinds))),
    present.map(([kind, [words]]) => choice(kind, words, kinds[kind] ?? 0)),
  );
}

export function draw(list, { query }) {
  if (!list.total && !query.search && !query.kind)
    return empty("Nothing is overridden", "Pins, closures and changes of capacity are listed here while they stand.");
  const search = h("input.search", {
    type: "search",
    placeholder: "Search overrides ( / )",
    "aria-label": "Search overrides",
    value: query.search,
    oninput: (event) => refine({ search: event.target.value, offset: 0 }),
  });
  return h(
    "section.card.overrides",
    null,
    h("header", null, filters(list.kinds, query), search),
    list.total ? h("ul", null, list.rows.map(entry)) : h("p.muted", null, "No override matches."),
    pager(list, PAGE),
  );
}
