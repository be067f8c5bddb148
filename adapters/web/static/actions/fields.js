// Labelled form controls.
import { h } from "../dom.js";

export const field = (label, control, hint) =>
  h("label.field", null, h("span", null, label), control, hint && h("small.muted", null, hint));

export const input = (name, attributes) => h("input", { name, autocomplete: "off", ...attributes });

/** `choices` are [value, text] pairs. */
export const select = (name, choices, chosen, attributes) =>
  h(
    "select",
    { name, ...attributes },
    choices.map(([value, text]) => h("option", { value, selected: value === chosen }, text)),
  );

export const tick = (name, label, attributes) =>
  h("label.tick", null, input(name, { type: "checkbox", ...attributes }), label);

export const fields = (...all) => h("div.fields", null, all);

export const number = (name, attributes) => input(name, { type: "number", min: 0, step: "any", ...attributes });

/** Fields that set something, and a box that puts them away to take an earlier setting back. */
export function setOrUndo(undo, ...content) {
  const setting = h("fieldset", null, content);
  return [setting, tick("undo", undo, { onchange: (event) => (setting.disabled = event.target.checked) })];
}
