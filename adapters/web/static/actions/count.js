// A new count of one item. It asks for each batch that the last count dated, so that no date is dropped unseen, and
// always for the rest, so that what was made since is not dropped either.
import { get, post } from "../api.js";
import { h, patch } from "../dom.js";
import { quantity, time } from "../format.js";
import { button } from "../parts.js";
import { openAction } from "./dialog.js";
import { field, input, number } from "./fields.js";

const SUGGESTIONS = 20;

/** `batch` is a row of the last count. Without it, the row is for a new date. */
function datedRow(batch) {
  const onHand = number("batch", { required: Boolean(batch) });
  const hasTime = batch?.expires.includes("T");
  const expires = input("expires", { type: hasTime ? "datetime-local" : "date", step: 1, value: batch?.expires });
  expires.required = Boolean(batch);
  onHand.oninput = () => (expires.required = onHand.value !== "");
  const hint = batch && `Last counted: ${quantity(batch.on_hand)}`;
  return h("div.fields.batch", null, field("In this batch", onHand, hint), field("Use by", expires));
}

/** `chosen` may have the `item`. */
export function correctCount(_overview, chosen = {}) {
  let typed = null;
  let shown = null;
  const list = h("datalist", { id: "item-ids" });
  const about = h("span");
  const batches = h("div.stack", { hidden: true });
  const onHand = number("on_hand", { min: null, required: true, autofocus: Boolean(chosen.item) });
  const onHandLabel = h("span");

  function showBatches(rows) {
    batches.replaceChildren(...rows);
    batches.hidden = !rows.length;
    patch(onHandLabel, rows.length ? "Other stock, with no date" : "In stock now");
  }

  function addBatch() {
    showBatches([...batches.children, datedRow()]);
    batches.lastChild.querySelector("input").focus();
  }

  async function lookUp(search = "") {
    typed = search;
    const [{ rows }, count] = await Promise.all([
      get("items", { search, limit: SUGGESTIONS }).catch(() => ({ rows: [] })),
      search ? get("floor/count", { item: search }).catch(() => null) : null,
    ]);
    if (typed !== search) return;
    patch(
      list,
      rows.map(({ item, name }) => h("option", { value: item }, name)),
    );
    const last = count?.as_of ? `Last counted as ${quantity(count.on_hand)}, ${time(count.as_of)}.` : "Never counted.";
    patch(about, count && [count.name && `${count.name}. `, last]);
    if (count?.batches.length || shown?.batches.length) showBatches(count?.batches.map(datedRow) ?? []);
    shown = count;
  }

  function stock() {
    const rows = [...batches.children].map((row) => [...row.querySelectorAll("input")].map(({ value }) => value));
    return [...rows, [onHand.value, null]]
      .filter(([counted]) => counted !== "")
      .map(([counted, expires]) => ({ on_hand: Number(counted), expires }));
  }

  showBatches([]);
  lookUp(chosen.item);
  const oninput = (event) => lookUp(event.target.value);
  openAction({
    title: "Correct a count",
    intro: "Give all that the plant has of one item now, without what is still to come. Other items stay as they are.",
    fields: [
      field("Item", input("item", { value: chosen.item, list: "item-ids", required: true, oninput }), about),
      list,
      batches,
      field(onHandLabel, onHand, "0 if there is none. Below 0 is what is owed to customers."),
      h("div.row", null, button("Add a batch with a date", "add", addBatch)),
    ],
    confirm: "Send this count",
    done: "The count was sent.",
    preview: ({ item }) => post("previews/count", { item, stock: stock() }),
  });
}
