"""Plans and releases as CSV, which holds the lots, or as a workbook, which holds everything."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import PurePath
from typing import Any, Literal

from adapters.tables.formats.writing import Page, Written, to_csv, to_workbook
from planner.model.errors import InputError

Form = Literal["csv", "xlsx"]
Message = Mapping[str, Any]
Names = Mapping[str, str | None]  # what people call each item

MEDIA_TYPES: dict[Form, str] = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def form_of(path: PurePath) -> Form:
    for form in MEDIA_TYPES:
        if path.suffix.lower() == f".{form}":
            return form
    raise InputError(f"{path}: the name should end in .csv or .xlsx, to say which to write.")


def export_plan(plan: Message, form: Form, names: Names | None = None) -> bytes:
    """`plan` is a plan's JSON form, from `solve` or from the `plan` topic."""
    periods = _periods(plan)
    ordered = sorted(plan["lots"], key=lambda lot: lot["period"])
    rows = [(lot["item"], periods[lot["period"] - 1], lot["quantity"]) for lot in ordered]
    lots = _named(Page("Lots", ("item", "period", "quantity"), rows), names)
    return to_csv(lots) if form == "csv" else to_workbook([_summary(plan), lots, *_details(plan, periods)])


def export_releases(releases: Sequence[Message], form: Form, names: Names | None = None) -> bytes:
    """`releases` are messages of the `lots` topic. The workbook also lists those that had no lots."""
    lots = [
        (lot["item"], _period(release["period"]), lot["quantity"], lot["id"], release["id"], *_times(release))
        for release in releases
        for lot in release["lots"]
    ]
    page = _named(Page("Lots", ("item", "period", "quantity", "lot", "release", "start", "end", "late"), lots), names)
    if form == "csv":
        return to_csv(page)
    rows = [(_period(each["period"]), len(each["lots"]), each["id"], each["plan"], *_times(each)) for each in releases]
    return to_workbook([page, Page("Releases", ("period", "lots", "release", "plan", "start", "end", "late"), rows)])


def _named(lots: Page, names: Names | None) -> Page:
    """The name comes last, so that the other columns stay where a script expects them."""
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
        *(("Bottleneck", bottleneck.get("reason")) for bottleneck in plan["bottlenecks"]),
        *(("Warning", warning) for warning in plan["warnings"]),
    ]
    return Page("Summary", ("figure", "value"), [row for row in rows if row[1] is not None], filtered=False)


def _details(plan: Message, periods: list[Written]) -> Iterator[Page]:
    grid: dict[str, list[Written]] = {item: [None] * len(periods) for item in plan["stock"]}
    for lot in plan["lots"]:
        grid[lot["item"]][lot["period"] - 1] = lot["quantity"]
    yield Page("Lots by period", ("item", *periods), [(item, *lots) for item, lots in grid.items()])
    stock = [(item, plan["opening_stock"][item], *closing) for item, closing in plan["stock"].items()]
    yield Page("Stock", ("item", "opening", *periods), stock)
    yield Page("Load", ("resource", *periods), [(resource, *load) for resource, load in plan["load"].items()])
    if shortages := [(s["item"], periods[s["period"] - 1], s["unmet"], s["below_min"]) for s in plan["shortages"]]:
        yield Page("Shortages", ("item", "period", "unmet", "below minimum"), shortages)
