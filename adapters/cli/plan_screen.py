"""A plan on the terminal, for people."""

import contextlib
import shutil
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import groupby

from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar

from adapters.tables.run_orders import run_orders
from planner.model.numbers import show
from planner.model.plan import Plan
from planner.model.problem import Problem, at
from planner.solvers import Progress

_QUIET_SECONDS = 1.0
"""A shorter solve shows no bar."""
_LINE_SECONDS = 5.0
"""Where there is no terminal, progress is a line this often."""
_COST_NAMES = {"setup": "setups", "unit": "units made", "changeover": "changeovers", "min_stock": "under minimum stock"}


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None]]:
    console = Console(stderr=True)
    columns = (TextColumn("Solving"), BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
    bar = Bar(*columns, console=console, transient=True, refresh_per_second=4)
    task, last_line = bar.add_task("", total=1), 0.0

    def update(progress: Progress) -> None:
        nonlocal last_line
        text = "" if progress.cost is None else f"cost {progress.cost:,.0f}"
        if progress.cost and progress.bound:
            text += f", gap {max(0, 1 - progress.bound / progress.cost):.2%}"
        if console.is_terminal and progress.seconds > _QUIET_SECONDS:
            bar.update(task, completed=progress.done, description=text)
            bar.start()
        elif progress.seconds > last_line + _LINE_SECONDS:
            last_line = progress.seconds
            print(f"Solving: {progress.done:.0%} {text}".rstrip(), file=sys.stderr)

    try:
        yield update
    finally:
        if console.is_terminal:
            bar.stop()


def show_plan(problem: Problem, plan: Plan) -> None:
    """The verdict comes last, where it stays on the screen."""
    periods = problem.labels or [str(t + 1) for t in range(problem.periods)]
    parts = (
        _lots(problem, plan, periods),
        _purchases(problem, plan, periods),
        *_run_orders(problem, plan, periods),
        _loads(problem, plan, periods),
        _waste(problem, plan, periods),
        _costs(plan),
        _troubles(problem, plan),
    )
    print("\n\n".join([*filter(None, ("\n".join(part) for part in parts)), _verdict(plan)]))


def _lots(problem: Problem, plan: Plan, periods: list[str]) -> Iterator[str]:
    made = [item for item in problem.items if not item.is_bought]
    ways = [(item.id, route) for item in made for route in [way.id for way in item.routes] or [None]]
    rows = {way: [_way_label(*way)] + ["·"] * problem.periods for way in ways}
    for lot in plan.lots:
        if (lot.item, lot.route) in rows:
            rows[lot.item, lot.route][lot.period] = _quantity(lot.quantity)
    if made or not problem.items:
        yield "Lots, by period"
        yield from _table([["item", *periods], *rows.values()])


def _purchases(problem: Problem, plan: Plan, periods: list[str]) -> Iterator[str]:
    lead_times = {item.id: item.lead_time for item in problem.items if item.is_bought}
    rows = []
    for lot in sorted((lot for lot in plan.lots if lot.item in lead_times), key=lambda lot: lot.period):
        arrival = lot.period - 1 + lead_times[lot.item]
        arrives = periods[arrival] if arrival < len(periods) else "after the horizon"
        rows.append([periods[lot.period - 1], lot.item, _quantity(lot.quantity), arrives])
    if rows:
        yield "Purchase orders"
        yield from _listing([["period", "item", "quantity", "arrives"], *rows], texts=(0, 1, 3))


def _waste(problem: Problem, plan: Plan, periods: list[str]) -> Iterator[str]:
    rows: dict[str, list[str]] = {}
    for waste in plan.waste:
        rows.setdefault(waste.item, [waste.item] + ["·"] * problem.periods)[waste.period] = _quantity(waste.quantity)
    if rows:
        yield "Waste, by the period at whose end it expires"
        yield from _table([["item", *periods], *rows.values()])


def _way_label(item: str, route: str | None) -> str:
    return item if route is None else f"{item} ({route})"


def _quantity(quantity: float) -> str:
    return f"{quantity:,.6f}".rstrip("0").rstrip(".")


def _run_orders(problem: Problem, plan: Plan, periods: list[str]) -> Iterator[list[str]]:
    """A table for each ordered line that has anything to do."""
    units = {resource.id: resource.unit for resource in problem.resources}
    for line, steps in groupby(run_orders(problem, plan), key=lambda step: step.resource):
        rows = [["period", "#", "item", "quantity", "changeover", "setup", "run", ""]]
        for step in steps:
            times = (show(time) if time else "·" for time in (step.changeover, step.setup, step.running))
            item = _way_label(step.item.id, None if step.route == line else step.route)
            quantity = _quantity(step.quantity) if step.position else "·"
            rows.append([periods[step.period], str(step.position or "·"), item, quantity, *times, step.note or ""])
        title = f"Run order of {line}" + (f", with times in {units[line]}" if units[line] else "")
        yield [title, *_listing(rows, texts=(0, 2, 7))]


def _listing(rows: Sequence[Sequence[str]], texts: Collection[int]) -> Iterator[str]:
    """Rows that are never split, with the columns `texts` to the left and the figures to the right."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        cells = (row[k] + gap if k in texts else gap + row[k] for k, gap in enumerate(gaps))
        yield "  ".join(["", *cells]).rstrip()


def _loads(problem: Problem, plan: Plan, periods: list[str]) -> Iterator[str]:
    rows = []
    for resource in problem.resources:
        rows.append([resource.id, *map(show, plan.load[resource.id])])
        shares = ((load, at(resource.capacity, t)) for t, load in enumerate(plan.load[resource.id]))
        rows.append(["  of capacity", *(f"{load / capacity:.0%}" if capacity else "·" for load, capacity in shares)])
    if rows:
        yield "Load, by period"
        yield from _table([["resource", *periods], *rows])


def _costs(plan: Plan) -> Iterator[str]:
    kinds = [[_COST_NAMES.get(kind, kind), f"{amount:,.2f}"] for kind, amount in plan.costs if amount]
    yield "Cost"
    yield from _table([*kinds, ["total", f"{plan.cost:,.2f}"]])


def _troubles(problem: Problem, plan: Plan) -> Iterator[str]:
    if plan.shortages:
        rows = [[s.item, problem.label(s.period - 1), show(s.unmet), show(s.below_min)] for s in plan.shortages]
        yield "Shortages"
        yield from _table([["item", "in", "unmet", "under minimum"], *rows])
        yield ""
    yield from (f"Cause: {reason}." for reason in plan.shortage_reasons())
    yield from (f"Bottleneck: {bottleneck.reason}." for bottleneck in plan.bottlenecks)
    yield from (f"Warning: {warning}." for warning in plan.warnings)


def _verdict(plan: Plan) -> str:
    if plan.status == "short":
        proof = "No plan can avoid a shortage." if plan.shortage_proven else "A longer search might avoid the shortage."
        return f"This plan is short ({plan.engine}). {proof}"
    if plan.status == "optimal":
        return f"This plan is optimal ({plan.engine}): the gap is 0%, and no plan costs less than {plan.cost:,.2f}."
    bound = f"no plan costs less than {plan.lower_bound:,.2f}"
    return f"This plan is feasible ({plan.engine}): the gap is {plan.gap:.2%}, and {bound}."


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Columns that pass the screen's edge go on below, so that no figure is ever cut."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    room = shutil.get_terminal_size((120, 24)).columns - widths[0] - 2
    first = 1
    while first < len(widths):
        last = first + 1
        while last < len(widths) and sum(width + 2 for width in widths[first : last + 1]) <= room:
            last += 1
        for row in rows:
            name = row[0] + " " * (widths[0] - cell_len(row[0]))
            yield "  ".join(["", name, *(row[k].rjust(widths[k]) for k in range(first, last))])
        first = last
        if first < len(widths):
            yield ""
