// Labelled form controls.
import { h } from "../dom.js";

export const field = (label, control, hint) =>
  h("label.field", null, h("span", null, label), control, hint && h("small.muted", null, hint));

export const input = (name, attributes) => h("input", { name, autocomplete: "off", ...attributes });

/** `choices` are [value, text] pairs. */
export const select = (name, choices, chosen, attributes) =>
  h("select", { name, ...attributes }, choices.map(([value, text]) => h("option", { value, selected: value === chosen }, text)));

export const tick = (name, label, attributes) => h("label.tick", null, input(name, { type: "checkbox", ...attributes }), label);

export const fields = (...all) => h("div.fields", null, all);

/** A number that must be given, unless the box below it is ticked to take an earlier one back. */
export function numberOrUndo(name, label, hint, undo, autofocus) {
  const number = input(name, { type: "number", min: 0, step: "any", required: true, autofocus });
  const onchange = (event) => (number.disabled = event.target.checked);
  return [field(label, number, hint), tick("undo", undo, { onchange })];
}
