// What can be done about one cause of shortage: the remedies that were tried on a copy, the best first.
import { openAction } from "../actions/dialog.js";
import { get, post } from "../api.js";
import { h } from "../dom.js";
import { amount, money, plural, time } from "../format.js";
import { icon } from "../icons.js";
import { badge, button } from "../parts.js";

const SHOWN_AT_FIRST = 3;
const ITEMS_NAMED = 3;

/** It never fails, so that the shortages still show when their remedies cannot. */
export const loadRemedies = () =>
  get("remedies").catch((error) => ({ state: "failed", problem: error.message, causes: [] }));

function preview({ id, kind }) {
  openAction({
    title: "Apply a remedy",
    intro: kind === "added_lot" ? "An added lot is firm: it goes to the plant and cannot be taken back." : null,
    confirm: "Confirm",
    done: "The remedy was sent.",
    preview: () => post("previews/remedy", { id }),
  });
}

function gain({ recovers, leaves }) {
  if (!recovers) return badge("Eases it", "info");
  if (!leaves) return badge(`Recovers all ${amount(recovers)}`, "good", "good");
  return badge(`Recovers ${amount(recovers)} of ${amount(recovers + leaves)}`, "info");
}

function savedOrders({ saves, more_saved: more }) {
  if (!saves.length) return null;
  const orders = `order${saves.length > 1 ? "s" : ""} ${saves.join(", ")}${more ? ` and ${more} more` : ""}`;
  return h("span", null, `Saves ${orders}`);
}

function remedyCard(remedy, stale, isBest) {
  const { id, summary, condition, notes, comparison, released_overtime_cost: overtime } = remedy;
  const harms = ["loss", "mixed"].includes(comparison.tone);
  // The badge says all there is to say of a cause's only item.
  const isSaid = ({ item, recovered }) =>
    !harms && recovered > 0 && Math.abs(recovered - remedy.recovers) < 0.001 && remedy.own_items.includes(item);
  const items = comparison.items.filter((each) => !isSaid(each));
  const unnamed = Math.max(0, items.length - ITEMS_NAMED) + comparison.more_items;
  return h(
    "li.remedy",
    { "data-key": id, class: stale && "stale" },
    h(
      "div.what",
      null,
      h("div.row", null, gain(remedy), savedOrders(remedy), harms && badge("Harms something else", "warning", "warning")),
      h("h4", null, summary),
      condition && h("p.condition", null, icon("warning"), condition),
      harms && h("p", null, comparison.headline),
      items.slice(0, ITEMS_NAMED).map(({ item, name, words }) => h("p", null, `${name ?? item}: ${words}.`)),
      unnamed > 0 && h("p.muted", null, `It changes ${plural(unnamed, "more item")}.`),
      h("p", null, comparison.cost_words, overtime > 0 && ` The overtime costs up to ${money(overtime)} besides.`),
      notes.map((note) => h("p.muted", null, note)),
    ),
    button("Preview", null, () => preview(remedy), { class: isBest && "primary", "aria-label": `Preview: ${summary}` }),
  );
}

/** A sentence on how far trying has come, where the remedies do not speak for themselves. */
function standing({ state, problem }, found, cause) {
  const say = (symbol, text, ...more) => h("p.standing", { role: "status" }, icon(symbol), h("span", null, text), more);
  const again = (text) => button(text, null, () => post("remedies/try", { cause }).catch(() => {}));
  const busy = state === "trying" || state === "waiting";
  if (found?.stale) {
    const text = `These were tried at ${time(found.tried_at)}, and may no longer hold.`;
    if (busy) return say("replan", `${text} They are being tried again…`);
    return say("warning", [text, problem].filter(Boolean).join(" "), again("Try again"));
  }
  if (found?.complete) return found.none_helps && say("closed", found.none_helps);
  if (state === "failed") return say("warning", problem, again("Try again"));
  if (state === "waiting") return say("replan", "Remedies are tried once the next draft is made…");
  if (busy) return say("replan", found?.remedies.length ? "Trying more…" : "Trying remedies on a copy…");
  return say("warning", `Trying stopped before it ${found ? "finished" : "came to"} this.`, again("Try now"));
}

export function remedyList(remedies, causeKey) {
  const found = remedies.causes.find(({ cause }) => cause === causeKey);
  const cards = (found?.remedies ?? []).map((each, place) => remedyCard(each, found.stale, !place && !found.stale));
  const unhelpful = found?.unhelpful ?? [];
  const folded = (key, title, list) => h("details", { "data-key": key }, h("summary", null, title), list);
  return h(
    "div.remedies",
    null,
    found?.stale && standing(remedies, found, causeKey),
    cards.length > 0 && h("ol", { "aria-label": "Remedies" }, cards.slice(0, SHOWN_AT_FIRST)),
    cards.length > SHOWN_AT_FIRST &&
      folded("more", `${cards.length - SHOWN_AT_FIRST} more that would help`, h("ol", null, cards.slice(SHOWN_AT_FIRST))),
    !found?.stale && standing(remedies, found, causeKey),
    unhelpful.length > 0 &&
      folded(
        "unhelpful",
        `${unhelpful.length} tried with no gain`,
        h(
          "ul",
          null,
          unhelpful.map(({ summary, why }) => h("li", null, summary, " ", h("span.muted", null, why))),
        ),
      ),
  );
}
