// What one plan loses or recovers against another, and only then what it costs.
import { h } from "../dom.js";
import { icon } from "../icons.js";
import { andMore } from "../parts.js";

const LOOKS = { loss: "problem", mixed: "problem", gain: "good", same: "plain" };
const ITEMS_SHOWN = 4;

function itemLines({ items, more_items: more }) {
  const lines = (some) =>
    h(
      "ul",
      null,
      some.map(({ item, name, words }) => h("li", null, h("b", null, name ?? item), `: ${words}`)),
    );
  const rest = items.slice(ITEMS_SHOWN);
  return [
    items.length > 0 && lines(items.slice(0, ITEMS_SHOWN)),
    rest.length > 0 && h("details", null, h("summary", null, `${rest.length + more} more`), lines(rest), andMore(more)),
  ];
}

function frame(look, headline, ...content) {
  return h(
    "section.alert.verdict",
    { class: look },
    icon(look),
    h("div", null, h("h3", null, headline), content),
  );
}

const paragraphs = (lines) => lines.map((line) => h("div", null, line));

/** A comparison, as the routes give it. `why` are further sentences. */
export const verdict = (comparison, why = []) =>
  frame(
    LOOKS[comparison.tone],
    comparison.headline,
    itemLines(comparison),
    paragraphs([...why, comparison.cost_words]),
  );

export const noEffect = (why) => frame("plain", "This changes nothing in the plan.", paragraphs(why));
