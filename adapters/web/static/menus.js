// The actions, in two menus, and the opening and closing of a menu.
import { correctCount } from "./actions/count.js";
import { addLot, closeLine, stopLine } from "./actions/floor.js";
import { changeCapacity, pinLot, releaseEarly, replan } from "./actions/forms.js";
import { reportLot } from "./actions/report.js";
import { uploadFile } from "./actions/upload.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";
import { button } from "./parts.js";

// Each action has its words, its icon, the function that takes the overview, and whether it works with no draft.
const ACTIONS = {
  Report: [
    ["Stop a line", "closed", stopLine],
    ["Report on a lot", "now", reportLot],
    ["Correct a count", "items", correctCount, true],
    ["Add a lot", "add", () => addLot()],
    ["Upload", "upload", uploadFile, true],
  ],
  Plan: [
    ["Pin a lot", "pin", pinLot],
    ["Set capacity", "capacity", changeCapacity],
    ["Close a line", "closed", closeLine],
    ["Re-plan", "replan", replan],
    ["Release early", "release", releaseEarly],
  ],
};

let opened = null;
let redraw = () => {};

const openerOf = (name) => document.querySelector(`[aria-controls="menu-${name}"]`);

function open(name) {
  if (name === opened) return;
  opened = name;
  redraw();
}

/** A button, and the entries that it shows. One menu is open at a time. */
export function menu(name, label, entries) {
  const attributes = { "aria-expanded": String(opened === name), "aria-controls": `menu-${name}` };
  return h(
    "div.menu",
    null,
    button(label, null, () => open(opened === name ? null : name), attributes),
    h("div.entries", { id: `menu-${name}` }, entries),
  );
}

export function actionMenus({ overview, lost }) {
  const entry = (name, [text, symbol, begin, needsNoDraft]) => {
    const choose = () => {
      // The dialog gives the focus back to whatever had it, and this entry is about to be hidden.
      openerOf(name).focus();
      begin(overview);
    };
    return button(text, symbol, choose, { disabled: lost || !(overview.draft || needsNoDraft) });
  };
  const menus = Object.entries(ACTIONS).map(([name, actions]) =>
    menu(
      name,
      [name, icon("open")],
      actions.map((action) => entry(name, action)),
    ),
  );
  return h("div.row", { role: "group", "aria-label": "Actions" }, menus);
}

function onkeydown(event) {
  if (!opened) return;
  const opener = openerOf(opened);
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === "Escape") {
    opener.focus();
    open(null);
  } else if (step) {
    const entries = [opener, ...opener.nextElementSibling.querySelectorAll("a, button:enabled")];
    entries.at((entries.indexOf(document.activeElement) + step) % entries.length).focus();
    event.preventDefault();
  }
}

/** A menu closes on Escape, on a choice, and when a click or the focus goes elsewhere. `draw` must draw them all. */
export function watchMenus(draw) {
  redraw = draw;
  addEventListener("keydown", onkeydown);
  addEventListener("click", ({ target }) => target.closest(".menu > button") || open(null));
  addEventListener("focusin", ({ target }) => opened && !openerOf(opened).parentElement.contains(target) && open(null));
}
