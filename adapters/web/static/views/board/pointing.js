// The chart's pointer and keys: a bar's details, the arrows between bars, and the start of a move.
import { h, patch } from "../../dom.js";
import { isMoving, markPlaces, moveByKey, press, putDown } from "./moving.js";
import { barKey } from "./track.js";
import { barWords, isFirm } from "./words.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const BAR = ".board-chart a.bar";
const tip = document.body.appendChild(h("div.board-tip", { hidden: true, "aria-hidden": "true" }));
let lots = new Map();
/** The key of the one bar that Tab reaches. */
let current = null;

const barOf = (target) => target?.closest?.(BAR);
const lotOf = (element) => lots.get(element?.dataset.bar);
const barsIn = (within) => [...within.querySelectorAll(`${BAR}[aria-label]`)];

/** Shows a bar's details, and marks every other bar of its item. With no bar, it shows nothing. */
function point(element) {
  const lot = isMoving() ? null : lotOf(element);
  for (const each of document.querySelectorAll(`${BAR}.akin`)) each.classList.remove("akin");
  tip.hidden = !lot;
  if (!lot) return;
  const akin = document.querySelectorAll(`${BAR}[data-item="${CSS.escape(lot.bar.item)}"]`);
  for (const each of akin) each.classList.add("akin");
  const [name, ...rest] = barWords(lot);
  const advice = isFirm(lot.bar) ? "It is firm. Open it to see why, or to report." : "Drag it, or press M, to move it.";
  patch(tip, h("b", null, name), ...rest.map((line) => h("p", null, line)), h("small", null, advice));
  const { left, top, bottom } = element.getBoundingClientRect();
  const x = Math.max(8, Math.min(left, document.documentElement.clientWidth - tip.offsetWidth - 8));
  const y = bottom + tip.offsetHeight + 16 < innerHeight ? bottom + 8 : top - tip.offsetHeight - 8;
  tip.style.translate = `${Math.round(x)}px ${Math.round(y)}px`;
}

function makeCurrent(element) {
  for (const each of document.querySelectorAll(`${BAR}[tabindex="0"]`)) each.tabIndex = -1;
  element.tabIndex = 0;
  current = element.dataset.bar;
}

function neighbour(element, [across, down]) {
  const rows = [...document.querySelectorAll(".board-row")].map(barsIn).filter((bars) => bars.length);
  const place = rows.findIndex((bars) => bars.includes(element));
  if (across) return rows[place]?.[rows[place].indexOf(element) + across];
  const middle = (bar) => bar.offsetLeft + bar.offsetWidth / 2;
  const distance = (bar) => Math.abs(middle(bar) - middle(element));
  return rows[place + down]?.toSorted((a, b) => distance(a) - distance(b))[0];
}

function onkeydown(event) {
  if (event.ctrlKey || event.altKey || event.metaKey) return;
  const [element, step] = [barOf(event.target), ARROWS[event.key]];
  const isMove = moveByKey(event, step, lotOf(element));
  if (isMove || event.key === "Escape") point(null);
  if (!isMove && element && step) neighbour(element, step)?.focus();
  if (isMove || (element && step)) event.preventDefault();
}

/** Call it just before a chart is put on the page. The keyboard's place and a move then outlast the change. */
export function followChart(board, overview) {
  const hadFocus = Boolean(barOf(document.activeElement));
  const entries = (row) =>
    row.cells.flatMap((cell, place) =>
      cell.bars.map((bar) => [barKey(row, cell, bar), { bar, row, cell, period: board.periods[place] }]),
    );
  lots = new Map(board.rows.flatMap(entries));
  queueMicrotask(() => {
    const bars = barsIn(document);
    const element = bars.find((bar) => bar.dataset.bar === current) ?? bars[0];
    if (element) makeCurrent(element);
    if (hadFocus) (element ?? document.getElementById("view")).focus({ preventScroll: true });
    markPlaces({ board, overview });
    if (!tip.hidden) point(document.querySelector(`${BAR}:hover`) ?? document.querySelector(`${BAR}:focus-visible`));
  });
}

addEventListener("keydown", onkeydown);
addEventListener("pointerover", ({ target, pointerType }) => pointerType !== "touch" && point(barOf(target)));
addEventListener("pointerdown", (event) => {
  const lot = event.isPrimary && event.button === 0 && lotOf(barOf(event.target));
  point(null);
  if (lot) press(event, lot);
  else putDown();
});
addEventListener("focusin", ({ target }) => {
  if (barOf(target)) makeCurrent(target);
  else if (target.matches?.("input")) putDown();
  point(target.matches?.(":focus-visible") ? barOf(target) : null);
});
addEventListener("scroll", () => tip.hidden || point(document.querySelector(`${BAR}:focus-visible`)), true);
addEventListener("hashchange", () => {
  point(null);
  if (!/^(#board|$)/.test(location.hash)) putDown();
});
