// Run sheets: what each line makes in one period, step by step, with a page for each line on paper.
import { get } from "../../api.js";
import { h } from "../../dom.js";
import { period as periodName, plural, quantity, time, timeSpan, withUnit } from "../../format.js";
import { icon } from "../../icons.js";
import { button, empty } from "../../parts.js";
import { link } from "../../route.js";
import { periodPicker } from "./controls.js";
import * as words from "./words.js";

export const title = "Run sheets";
export const under = "board";
export const edition = (overview) => `${overview.edition} ${overview.revision}`;
export const load = (query) => get("run-sheets", { period: query.start, resource: query.line });

const capital = (text) => text[0].toUpperCase() + text.slice(1);

function steps(row, period) {
  const [cell] = row.cells;
  const line = (kind, position, when, what, size, made) =>
    h(
      `tr.${kind}`,
      null,
      h("td.box", null, position),
      cell.run && h("td.when", null, when),
      h("td", null, what),
      h("td.number", null, size),
      h("td.number.made", null, made),
    );
  const span = (start, end) => start && timeSpan(start, end, period.start);
  const preparing = (step, text) => {
    const what = words.setupWords(step, row.unit);
    const said = [step.changeover > 0 && icon("wash"), capital(what || "set up"), text];
    const kind = step.changeover > 0 ? "washing" : "preparing";
    return (what || text) && line(kind, "", span(step.setup_start, step.start), said);
  };
  const making = (bar) => {
    const reported = bar.progress?.reported;
    const notes = [
      bar.name != null && bar.item,
      words.isRouteTold(bar, row) && `on ${bar.route_name}`,
      bar.id != null && `${row.kind === "purchases" ? "order" : "lot"} ${bar.id}`,
      bar.state !== period.stage && words.STATES[bar.state][0].toLowerCase(),
      !cell.run && bar.run > 0 && `runs for ${withUnit(bar.run, row.unit)}`,
      bar.available && `stock from ${time(bar.available)}`,
    ];
    const what = [
      h("a.item", { href: words.lotLink(bar, period) }, words.itemName(bar)),
      words.isAmiss(bar) && h("b.amiss", null, icon("problem"), words.progressWords(bar, row)[0]),
      h("small.muted", null, notes.filter(Boolean).join(" · ")),
    ];
    const made = reported != null && `${quantity(reported)}${bar.progress.done ? "" : " so far"}`;
    const when = !words.makesNothing(bar) && span(bar.start, bar.end);
    return line("making", bar.position, when, what, h("b", null, quantity(bar.quantity)), made);
  };
  const ahead = cell.setup_ahead;
  return [
    cell.bars.map((bar) => [!words.makesNothing(bar) && preparing(bar, ""), making(bar)]),
    ahead && preparing(ahead, ` for ${words.itemName(ahead)}. Make none of it.`),
  ];
}

function sheet(row, board, plant) {
  const [[cell], [period]] = [row.cells, board.periods];
  const isDraft = period.stage === "draft";
  const load = row.kind === "line" && words.loadWords(cell, row.unit);
  const facts = [plural(cell.bars.length, row.kind === "purchases" ? "order" : "lot"), load, words.rowNote(row)];
  const column = (text, kind) => h("th", { scope: "col", class: kind }, text);
  const columns = [
    column(row.ordered ? "No." : h("span.unseen", null, "Done")),
    cell.run && column("Expected"),
    column(["What", h("span.on-paper", null, ` · ${words.rowName(row)}, ${periodName(period.period)}`)]),
    column("Quantity", "number"),
    column("Made", "number made"),
  ];
  // A table's head is printed again on each page, and so then are this and the line's name.
  const caution = [h("b", null, "DRAFT, not released."), " These lots may change. Do not make them from this sheet."];
  const warning = isDraft && h("tr", null, h("td.unreleased", { colspan: cell.run ? 5 : 4 }, caution));
  return h(
    "section.card.sheet",
    { "aria-label": words.rowName(row) },
    h(
      "header",
      null,
      h("h2", null, words.rowName(row)),
      h("h2", null, `${periodName(period.period)} · ${words.STAGES[period.stage]}`),
    ),
    h("p.muted", null, facts.filter(Boolean).join(" · ")),
    cell.closures.map((each) => h("p.closed", null, icon("closed"), words.closureWords(each, period))),
    cell.bars.length || cell.setup_ahead
      ? h("table.list", null, h("thead", null, warning, h("tr", null, columns)), h("tbody", null, steps(row, period)))
      : h("p", null, `${words.noLots(period)}.`),
    h("small.muted", null, `${plant.name} · as of ${time(board.now)}${isDraft ? ` · draft ${board.draft}` : ""}`),
  );
}

export function draw(board, { overview, query }) {
  const [period] = board.periods;
  const rows = board.rows.filter(({ cells: [cell] }) => query.line || cell.bars.length || cell.setup_ahead);
  const printing = button(rows.length > 1 ? `Print ${rows.length} sheets` : "Print", "print", () => print(), {
    class: "primary",
    disabled: !rows.length,
  });
  return [
    h(
      "div.board-tools.sheet-tools",
      null,
      periodPicker(board),
      h("a.button", { href: link("board", { start: query.start }) }, "Board"),
      query.line && h("a.button", { href: link("sheets", { start: period.period }) }, "All lines"),
      printing,
    ),
    rows.length
      ? rows.map((row) => sheet(row, board, overview.plant))
      : empty("No lots", `${words.noLots(period)} in ${periodName(period.period)}.`),
  ];
}
