// A report on one released lot: how far it has come, or that it has ended or failed.
import { get, post } from "../api.js";
import { h, patch } from "../dom.js";
import { period, quantity, time } from "../format.js";
import { openAction } from "./dialog.js";
import { field, fields, input, number, select } from "./fields.js";

const LISTED = 200;
const SEARCHED_FROM = 12;
const STAGES = { running: "now", coming: "coming up", "on its way": "on its way", over: "over" };

function lotName(lot) {
  const where = lot.purchase ? "purchase order" : lot.lines.join(", ") || lot.route;
  const marks = [where, lot.added && "added", lot.progress?.done && "ended"].filter(Boolean);
  return [`${quantity(lot.quantity)} of ${lot.name ?? lot.item}`, ...marks].join(" · ");
}

function options(lots) {
  const periods = [...new Set(lots.map((lot) => `${lot.period} ${lot.stage}`))];
  return periods.map((key) => {
    const own = lots.filter((lot) => `${lot.period} ${lot.stage}` === key);
    const label = `${period(own[0].period)}, ${STAGES[own[0].stage]}`;
    return h(
      "optgroup",
      { label },
      own.map((lot) => h("option", { value: lot.id }, lotName(lot))),
    );
  });
}

/** What can be said of a lot, as [value, words]. Once its period is over, only its end can. */
function outcomes(lot) {
  if (lot?.purchase)
    return [
      ["ended", "This quantity comes"],
      ["failed", "It is cancelled"],
    ];
  const isOver = lot && !["running", "coming"].includes(lot.stage);
  return [
    ...(isOver ? [] : [["running", "It is still running"]]),
    ["ended", "It has finished"],
    ["failed", "It has failed"],
  ];
}

function lastWord({ period: label, progress }) {
  if (!progress) return `Released for ${period(label)}. Nothing has been reported yet.`;
  return `Last report: ${quantity(progress.made)} ${progress.done ? "in the end" : "so far"}, ${time(progress.as_of)}.`;
}

/** `chosen` may have the lot's `id`. */
export function reportLot(_overview, chosen = {}) {
  let lots = [];
  let newest = 0;
  const about = h("span");
  const made = number("made", { required: true, autofocus: Boolean(chosen.id) });
  const outcome = select("outcome", outcomes(), null, { onchange: suggestQuantity });
  const choice = select("lot", [], null, { required: true, onchange: describe });
  const words = input("search", { type: "search", placeholder: "An item or a line", oninput: () => load() });
  const search = h("div", { hidden: true }, field("Search", words));
  const current = () => lots.find(({ id }) => id === choice.value);

  function suggestQuantity() {
    if (outcome.value === "failed") made.value = 0;
    else if (made.value === "0") made.value = "";
  }

  function describe() {
    const lot = current();
    const [said, choices] = [outcome.value, outcomes(lot)];
    outcome.replaceChildren(...choices.map(([value, text]) => h("option", { value, selected: value === said }, text)));
    patch(about, lot && lastWord(lot));
  }

  async function load() {
    const turn = ++newest;
    const query = chosen.id ? { id: chosen.id } : { search: words.value, limit: LISTED };
    const { rows = [], total = 0, error } = await get("floor/lots", query).catch((error) => ({ error }));
    if (turn !== newest) return;
    lots = rows;
    const ask = total > rows.length ? `Choose among the first ${rows.length}, or search` : "Choose a lot";
    choice.replaceChildren(...(total === 1 ? [] : [h("option", { value: "" }, ask)]), ...options(rows));
    if (total >= SEARCHED_FROM) search.hidden = false;
    describe();
    if (!total) patch(about, error?.message ?? (words.value ? "No lot matches." : "No lot has been released lately."));
  }

  load();
  openAction({
    title: "Report on a lot",
    intro: "Say how far a released lot has come, or that no more of it will come.",
    fields: [
      field("Lot", choice, about),
      search,
      fields(field("How it stands", outcome), field("Usable quantity", made, "The lot’s total so far.")),
    ],
    confirm: "Send this report",
    done: "The report was sent.",
    preview: (values) =>
      post("previews/report", { lot: values.lot, made: Number(values.made), done: values.outcome !== "running" }),
  });
}
