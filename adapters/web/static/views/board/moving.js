// Takes a drafted lot to another period or route, by dragging or by keyboard. Nothing changes before the preview.
import { moveLot } from "../../actions/move.js";
import { h, patch } from "../../dom.js";
import { period as periodName, quantity } from "../../format.js";
import { refine } from "../../route.js";
import { isFirm, itemName } from "./words.js";

const SLACK = 6;
const SAID_MS = 8000;
const FIRM =
  "A released lot is firm, and cannot be moved. Open it to report that it failed, and add a lot on another line.";
const NOT_HERE = "It cannot go here. Drop it in a period of the draft, on a line that makes it.";
const said = document.body.appendChild(h("div.board-said", { role: "status" }));
const ghost = h("div.board-ghost");
let shown = null;
/** The lot in hand: {bar, row, cell, routes, target, isDragged}. Its target is {period, route}, or null. */
let held = null;
let saidTimer = 0;

export const isMoving = () => held != null;

function say(text, lasts) {
  clearTimeout(saidTimer);
  patch(said, text && h("p", null, text));
  if (lasts) saidTimer = setTimeout(say, lasts);
}

const openPeriods = () => shown.board.horizon.filter(({ stage }) => stage === "draft").map(({ period }) => period);
const isHome = ({ period, route }) => period === held.cell.period && route === held.bar.route;

/** The route on which the lot would be made if it were dropped on a line, or else undefined. */
function routeOn(line) {
  if (line === (held.row.resource ?? undefined)) return held.bar.route;
  const routes = held.routes.filter(({ resources }) => resources.includes(line)).map(({ route }) => route);
  return routes.includes(held.bar.route) ? held.bar.route : routes[0];
}

function targetOf(place) {
  const row = place?.closest(".board-row");
  const route = row ? routeOn(row.dataset.line) : held.bar.route;
  const isOpen = place && route !== undefined && openPeriods().includes(place.dataset.period);
  return isOpen ? { period: place.dataset.period, route } : null;
}

const places = () => [...document.querySelectorAll(".board .slot, .board .horizon button")];

/** Marks where the lot can go, and where it would. A redrawing clears the marks, so it is called after each. */
export function markPlaces(now = shown) {
  shown = now;
  const lines = held?.routes.find(({ route }) => route === held.target?.route)?.resources ?? [];
  for (const place of places()) {
    const [target, line] = [held && targetOf(place), place.closest(".board-row")?.dataset.line];
    const isChosen = target?.period === held?.target?.period && (line === undefined || lines.includes(line));
    if (held) place.dataset.drop = !target ? "no" : isChosen ? "here" : "yes";
    else delete place.dataset.drop;
  }
}

function aim(target, advice) {
  held.target = target;
  const route = held.routes.find((each) => each.route === target?.route)?.name;
  const where = target && `${periodName(target.period)}${route == null ? "" : `, on ${route}`}`;
  say(target ? `${itemName(held.bar)} to ${where}. ${advice}` : NOT_HERE);
  markPlaces();
}

export function putDown() {
  if (!held) return;
  held = null;
  ghost.remove();
  say();
  markPlaces();
}

function drop() {
  const { bar, cell, target } = held;
  const isMoved = target && !isHome(target);
  putDown();
  if (isMoved) moveLot(shown.overview, { ...bar, period: cell.period }, target);
}

function pickUp(lot, isDragged) {
  if (isFirm(lot.bar)) return say(FIRM, SAID_MS);
  const target = { period: lot.cell.period, route: lot.bar.route };
  held = { ...lot, routes: shown.board.routes[lot.bar.item] ?? [], target, isDragged };
}

/** Follows a press on a bar. It stays a click until the pointer has left the spot. */
export function press(down, lot) {
  const over = new AbortController();
  const listen = (name, listener) => addEventListener(name, listener, { signal: over.signal, capture: true });
  let hasLeft = false;
  putDown();
  listen("pointermove", ({ clientX: x, clientY: y }) => {
    if (!hasLeft && Math.hypot(x - down.clientX, y - down.clientY) > SLACK) {
      hasLeft = true;
      pickUp(lot, true);
      patch(ghost, h("b", null, quantity(lot.bar.quantity)), ` ${itemName(lot.bar)}`);
      if (held) document.body.append(ghost);
    }
    if (!held) return;
    ghost.style.translate = `${x + 10}px ${y + 10}px`;
    const target = targetOf(document.elementsFromPoint(x, y).find((each) => each.matches(".slot, .horizon button")));
    const isNew = !said.firstChild || JSON.stringify(target) !== JSON.stringify(held.target);
    if (isNew) aim(target, "Let go to preview it.");
  });
  listen("click", (event) => hasLeft && event.preventDefault());
  listen("pointerup", () => {
    if (held) drop();
    setTimeout(() => over.abort());
  });
  listen("pointercancel", () => {
    putDown();
    over.abort();
  });
}

const stepped = (all, from, by) => all[Math.min(Math.max(all.indexOf(from) + by, 0), all.length - 1)];

function nudge([across, down]) {
  const routes = held.routes.map(({ route }) => route);
  const period = stepped(openPeriods(), held.target.period, across);
  aim({ period, route: stepped(routes, held.target.route, down) }, "Enter previews it, and Escape leaves it.");
  if (!shown.board.periods.some((each) => each.period === period)) refine({ start: period });
}

/** True if the key belongs to a move. `step` is an arrow's [across, down], and `lot` the bar that has the focus. */
export function moveByKey({ key, shiftKey }, step, lot) {
  if (!held && lot && key.toLowerCase() === "m") {
    if (isFirm(lot.bar)) say(FIRM, SAID_MS);
    else moveLot(shown.overview, { ...lot.bar, period: lot.cell.period });
    return true;
  }
  if (!held && lot && step && shiftKey) {
    pickUp(lot, false);
    if (!held) return true;
  }
  if (!held) return false;
  if (key === "Escape" || key === "Tab") putDown();
  else if (key === "Enter" && !held.isDragged) drop();
  else if (step && !held.isDragged) nudge(step);
  else return false;
  return key !== "Tab";
}
