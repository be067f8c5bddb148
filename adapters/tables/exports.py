"""Plans and releases as CSV, which holds the lots, or as a workbook, which holds everything."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import PurePath
from typing import Any, Literal

from adapters.tables.formats.writing import Page, Written, to_csv, to_workbook
from adapters.tables.run_orders import SETUP_AHEAD, Lines, Step, ordered_lines, run_order_page, run_orders
from planner.model.errors import InputError
from planner.model.numbers import plain
from planner.model.problem import Item
from planner.rolling.planning.draft import Draft
from planner.rolling.plant.floor import LastReport
from planner.rolling.time.calendar import utc_text

Form = Literal["csv", "xlsx"]
Message = Mapping[str, Any]
Names = Mapping[str, str | None]  # what people call each item

MEDIA_TYPES: dict[Form, str] = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_PLACING = {
    "route": "route",
    "resource": "resource",
    "position": "position",
    "expected_setup": "setup_start",
    "expected_start": "start",
    "expected_end": "end",
    "note": "note",
}
"""The columns that say where and when a released lot runs, each with its field of the lot."""
_CAUSES = ("cause", "component", "resource", "reason")
_PROTECTION = (
    "level",
    "own_level",
    "reached",
    "periods_at_risk",
    "errors",
    "bias",
    "spread",
    "assumed",
    "basis",
    "out_of_reach",
)
_SUPPLY = ("purchase", "available")
"""The columns that mark a purchase order, and say when a lot with a lead time becomes stock."""


def form_of(path: PurePath) -> Form:
    for form in MEDIA_TYPES:
        if path.suffix.lower() == f".{form}":
            return form
    raise InputError(f"{path}: the name should end in .csv or .xlsx, to say which to write.")


def export_plan(
    plan: Message,
    form: Form,
    names: Names | None = None,
    lines: Lines | None = None,
    steps: Sequence[Step] = (),
    items: Sequence[Item] = (),
) -> bytes:
    """`plan` is a plan's JSON form, from `solve` or from the `plan` topic.

    With `lines`, each lot names its ordered line. With `steps`, a workbook has a sheet of run orders. With the
    problem's `items`, purchase orders are marked, and a lot with a lead time says when it becomes stock.
    """
    periods = _periods(plan)
    lots = _lots(plan, periods, names, lines or {}, {item.id: item for item in items if item.lead_time})
    if form == "csv":
        return to_csv(lots)
    orders = [run_order_page(steps, periods)] if steps else []
    waste = [_waste(plan, periods, names)] if plan.get("waste") else []
    details = [*_details(plan, periods), *waste, *_protection(plan, periods, names)]
    return to_workbook([_summary(plan), lots, *_purchase_orders(lots), *orders, *details])


def export_waste(plan: Message, form: Form, names: Names | None = None) -> bytes:
    """What a plan leaves to expire, by item and by its last period of use."""
    page = _waste(plan, _periods(plan), names)
    return to_csv(page) if form == "csv" else to_workbook([page])


def _waste(plan: Message, periods: list[Written], names: Names | None) -> Page:
    rows = [(each["item"], periods[each["period"] - 1], each["quantity"]) for each in plan.get("waste", ())]
    return _named(Page("Waste", ("item", "period", "quantity"), rows), names)


def export_protection(plan: Message, form: Form, names: Names | None = None) -> bytes:
    """Each item's level and protection, and what that rests on. A workbook also has the quantities by period."""
    if not (pages := _protection(plan, _periods(plan), names)):
        raise InputError("The draft has no protection, since neither the plant nor an item has a service_level.")
    return to_csv(pages[0]) if form == "csv" else to_workbook(pages)


def _protection(plan: Message, periods: list[Written], names: Names | None) -> list[Page]:
    if not plan.get("protection"):
        return []
    items = plan["protection"]["items"]
    rows = [
        (item, round(sum(own["quantity"]) / len(periods), 6), *(_yes_or_no(own.get(key)) for key in _PROTECTION))
        for item, own in items.items()
    ]
    pages = [_named(Page("Protection", ("item", "mean_protection", *_PROTECTION), rows), names)]
    pages += [Page("Protection by period", ("item", *periods), [(item, *items[item]["quantity"]) for item in items])]
    if not_kept := [(item, *own["not_kept"]) for item, own in items.items() if any(own["not_kept"])]:
        pages.append(Page("Protection not kept", ("item", *periods), not_kept))
    return pages


def _yes_or_no(value: Written | bool) -> Written:
    return ("yes" if value else "no") if isinstance(value, bool) else value


def _service_levels(protection: Message) -> Iterator[tuple[Written, Written]]:
    for title, key in (("Service level asked, %", "level"), ("Service level reached, %", "reached")):
        yield title, None if protection.get(key) is None else round(100 * protection[key], 3)
    yield "Service level out of reach", protection.get("out_of_reach")


def _purchase_orders(lots: Page) -> list[Page]:
    """The buyer's part of the lots, if there is one. A column that none of its rows fills is left out."""
    if "purchase" not in lots.header:
        return []
    mark = lots.header.index("purchase")
    rows = [row for row in lots.rows if row[mark]]
    kept = [k for k in range(len(lots.header)) if k != mark and any(row[k] is not None for row in rows)]
    return [Page("Purchase orders", [lots.header[k] for k in kept], [[row[k] for k in kept] for row in rows])]


def export_draft(draft: Draft, form: Form, names: Names) -> bytes:
    """The service's plan, with its lines' run orders."""
    problem = draft.problem
    lines, steps = ordered_lines(problem.resources, problem.items), run_orders(problem, draft.plan)
    return export_plan(draft.payload, form, names, lines, steps, problem.items)


def _lots(
    plan: Message, periods: list[Written], names: Names | None, lines: Lines, delayed: Mapping[str, Item]
) -> Page:
    """In the order of running. A setup ahead is a row of no quantity, and a column that no row fills is left out."""
    lots = [{"resource": lines.get((lot["item"], lot.get("route"))), **lot} for lot in plan["lots"]]
    lots += [{**setup, "quantity": 0, "note": SETUP_AHEAD} for setup in plan.get("setups_ahead", ())]
    lots.sort(key=lambda lot: (lot["period"], _turn(lot)))
    rows = [(lot["item"], periods[lot["period"] - 1], lot["quantity"]) for lot in lots]
    page = _named(Page("Lots", ("item", "period", "quantity"), rows), names)
    more = [field for field in ("route", "resource", "position", "note") if any(lot.get(field) for lot in lots)]
    whole = [(*row, *map(lot.get, more)) for row, lot in zip(page.rows, lots, strict=True)]
    supply = [_supply(lot, delayed.get(lot["item"]), periods) for lot in lots]
    return _with_filled(Page(page.title, (*page.header, *more), whole), _SUPPLY, supply)


def _supply(lot: Message, item: Item | None, periods: list[Written]) -> tuple[Written, Written]:
    """Whether a planned lot is a purchase order, and the period in which its lead time ends."""
    if item is None or not lot["quantity"]:
        return None, None
    arrives = lot["period"] - 1 + item.lead_time
    return "yes" if item.is_bought else None, periods[arrives] if arrives < len(periods) else "after the horizon"


def export_releases(
    releases: Sequence[Message],
    form: Form,
    names: Names | None = None,
    amendments: Sequence[Message] = (),
    reports: Mapping[str, LastReport] | None = None,
) -> bytes:
    """`releases` and `amendments` are messages of the `lots` and `amendments` topics, and `reports` are by lot.

    Added lots follow those of their release, and an ordered line's lots stand together in their run order. As in a
    plan, a setup ahead is a row of no quantity. The workbook also lists the releases that had no lots.
    """
    lots: list[Sequence[Written]] = []
    floor: list[Sequence[Written]] = []
    placing: list[Sequence[Written]] = []
    supply: list[Sequence[Written]] = []
    rows: list[Sequence[Written]] = []
    for release in releases:
        period = _period(release["period"])
        messages = [release, *(each for each in amendments if each["release"] == release["id"])]
        made = [(message, lot) for message in messages for lot in message["lots"]]
        ahead = [(release, {**setup, "quantity": 0, "note": SETUP_AHEAD}) for setup in release.get("setups_ahead", ())]
        for message, lot in sorted([*made, *ahead], key=lambda pair: _turn(pair[1])):
            times, amendment = _times({**release, **message}), None if message is release else message["id"]
            lots.append((lot["item"], period, lot["quantity"], lot.get("id"), release["id"], *times))
            floor.append((amendment, *_reported((reports or {}).get(lot.get("id", "")))))
            placing.append([lot.get(field) for field in _PLACING.values()])
            supply.append(("yes" if lot.get("purchase") else None, lot.get("available")))
        rows.append((period, len(made), release["id"], release["plan"], *_times(release)))
    page = _named(Page("Lots", ("item", "period", "quantity", "lot", "release", "start", "end", "late"), lots), names)
    page = _with_columns(page, ("amendment", "made", "done", "reported_at"), floor)
    page = _with_columns(page, tuple(_PLACING), placing)
    page = _with_filled(page, _SUPPLY, supply)
    if form == "csv":
        return to_csv(page)
    listing = Page("Releases", ("period", "lots", "release", "plan", "start", "end", "late"), rows)
    return to_workbook([page, *_purchase_orders(page), listing])


def _turn(lot: Message) -> tuple[str, bool, int]:
    """What sorts a period's rows by their ordered line, and then in the order of running."""
    return lot.get("resource") or "", "note" in lot, lot.get("position") or 0


def _with_columns(page: Page, header: Sequence[str], rows: Sequence[Sequence[Written]]) -> Page:
    """The page with further columns, unless they are all blank."""
    if all(value is None for row in rows for value in row):
        return page
    return Page(page.title, (*page.header, *header), [(*row, *more) for row, more in zip(page.rows, rows, strict=True)])


def _with_filled(page: Page, header: Sequence[str], rows: Sequence[Sequence[Written]]) -> Page:
    """The page with those of some further columns that are not all blank."""
    for k, title in enumerate(header):
        page = _with_columns(page, [title], [[row[k]] for row in rows])
    return page


def _reported(report: LastReport | None) -> tuple[Written, Written, Written]:
    if report is None:
        return None, None, None
    return plain(report.made), "yes" if report.done else "no", utc_text(report.as_of)


def _named(lots: Page, names: Names | None) -> Page:
    """The name comes after the other columns, so that they stay where a script expects them."""
    if not names or not any(names.values()):
        return lots
    return Page(lots.title, (*lots.header, "name"), [(*row, names.get(str(row[0]))) for row in lots.rows])


def _times(release: Message) -> tuple[str, str, str]:
    return release["start"], release["end"], "yes" if release["late"] else "no"


def _period(label: str) -> Written:
    """A day as a date. A shorter period stays text, as Excel has no way to keep its offset."""
    try:
        return date.fromisoformat(label)
    except ValueError:
        return label


def _periods(plan: Message) -> list[Written]:
    if labels := plan.get("periods"):
        return [_period(label) for label in labels]
    length = max(map(len, [*plan["stock"].values(), *plan["load"].values()]), default=0)
    return list(range(1, length + 1))


def _summary(plan: Message) -> Page:
    rows: list[tuple[Written, Written]] = [
        ("Plan", plan.get("id")),
        ("Made at", plan.get("made_at")),
        ("Already released", plan["periods"][0] if plan.get("trigger") == "release" else None),
        ("Status", plan["status"]),
        ("Engine", plan["engine"]),
        ("Cost", round(plan["cost"], 2)),
        *((f"  {kind.replace('_', ' ')}", round(cost, 2)) for kind, cost in plan.get("costs", {}).items() if cost),
        ("No plan can cost less than", None if plan["lower_bound"] is None else round(plan["lower_bound"], 2)),
        ("Gap, %", None if plan["gap"] is None else round(100 * plan["gap"], 3)),
        *_service_levels(plan.get("protection") or {}),
        *(("Bottleneck", bottleneck.get("reason")) for bottleneck in plan["bottlenecks"]),
        *(("Warning", warning) for warning in plan["warnings"]),
        *(
            ("Suggested lot", f"{plain(lot['quantity'])} of {lot['item']} in {lot['period']}")
            for lot in plan.get("suggested_lots", ())
        ),
    ]
    return Page("Summary", ("figure", "value"), [row for row in rows if row[1] is not None], filtered=False)


def _details(plan: Message, periods: list[Written]) -> Iterator[Page]:
    grid: dict[str, list[float | None]] = {item: [None] * len(periods) for item in plan["stock"]}
    for lot in plan["lots"]:
        made, t = grid[lot["item"]], lot["period"] - 1
        made[t] = round((made[t] or 0) + lot["quantity"], 6)  # An item may have a lot on each of its routes.
    yield Page("Lots by period", ("item", *periods), [(item, *lots) for item, lots in grid.items()])
    stock = [(item, plan["opening_stock"][item], *closing) for item, closing in plan["stock"].items()]
    yield Page("Stock", ("item", "opening", *periods), stock)
    yield Page("Load", ("resource", *periods), [(resource, *load) for resource, load in plan["load"].items()])
    if shortages := [(s["item"], periods[s["period"] - 1], s["unmet"], s["below_min"]) for s in plan["shortages"]]:
        page = Page("Shortages", ("item", "period", "unmet", "below minimum"), shortages)
        yield _with_filled(page, _CAUSES, [[shortage.get(key) for key in _CAUSES] for shortage in plan["shortages"]])
