"""A problem from a workbook: the sheets Items and Demand and, where needed, those of its other rules."""

import difflib
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import PurePath
from typing import Any

from adapters.tables import catalogue
from adapters.tables.by_period import (
    filled_periods,
    inherit_blanks,
    item_header,
    period_cells,
    read_by_period,
    record_named,
    size_of_unit,
)
from adapters.tables.catalogue import WEEKDAYS, Record
from adapters.tables.cells import Cell, Sheet, heading
from adapters.tables.faults import Faults
from adapters.tables.formats.sheets import read_sheets
from adapters.tables.lines.changeovers import changeovers_on, is_for_changeovers
from adapters.tables.lines.routes import routes_on
from adapters.tables.master_data.conversion import Converter
from adapters.tables.master_data.measures import DAY, SPANS
from adapters.tables.opening_stock import read_stock
from adapters.tables.options import DETECT, Unsettled
from adapters.tables.reading.layouts import is_total
from adapters.tables.reading.numbers import is_number, read_numbers
from adapters.tables.recipes.rows import is_for_recipes, recipes_on
from planner.model.errors import InputError, quote
from planner.model.wording import listed

TITLES = ("Items", "Resources", "Demand", "Stock", "By period", "Routes")
_BY_WEEKDAY = ("capacity", "overtime", "carry_over")
SIMILAR_TITLE = 0.8  # a sheet this close to one of TITLES is taken for a misspelling, not for the user's own notes


def read_problem(data: bytes, name: str, warnings: list[str] | None = None) -> dict[str, Any]:
    """The problem's JSON form, still to be checked by `Problem.read`. `warnings` gains what was not read."""
    try:
        return _problem(read_sheets(data, name, DETECT, hidden=True), name, warnings)
    except Unsettled as error:
        raise InputError(f"{error.doubt}. Enter it as a number, not as text.") from None


def is_problem_sheet(title: str) -> bool:
    """Whether a sheet of this name would be read, or refused as a misspelling."""
    return (
        is_for_changeovers(title)
        or is_for_recipes(title)
        or any(_is_like(title, known) for known in (*TITLES, "Recipes"))
    )


def read_problem_files(
    files: Iterable[tuple[PurePath, bytes]], folder: str, warnings: list[str] | None = None
) -> dict[str, Any]:
    """As `read_problem`, from a CSV file for each sheet, named as that sheet would be."""
    sheets = []
    try:
        for path, data in files:
            sheets.append(read_sheets(data, str(path), DETECT)[0])
            sheets[-1].name = path.stem
        return _problem(sheets, folder, warnings)
    except Unsettled as error:
        advice = "Save it as UTF-8" if error.option == "encoding" else "Write it so that only one reading is possible"
        raise InputError(f"{error.doubt}. {advice}.") from None


def _problem(sheets: list[Sheet], name: str, warnings: list[str] | None) -> dict[str, Any]:
    items, resources, demand, stock, by_period, routes = (_titled(sheets, title, name) for title in TITLES)
    if items is None or demand is None:
        found = listed(quote(sheet.name) for sheet in sheets if sheet.name) or "none"
        raise InputError(f'{name}: a problem needs the sheets "Items" and "Demand", and this file has {found}.')
    faults, converter = Faults(), Converter(counts_periods=True)
    lines: dict[str, Record] = {}
    records = {"item": {}, "resource": lines}
    with faults.noted():
        periods = period_cells(*item_header(demand))
        converter.period = _period_length(periods)
    with faults.noted():
        lines |= _by_id(catalogue.resources_on(resources, DETECT, converter) if resources else [])
    converter.resources = lines
    with faults.noted():
        records["item"] = _by_id(catalogue.items_on(items, DETECT, converter))
    faults.refuse()
    labels = [cell.text for cell in periods]
    with faults.noted():
        for item, own in routes_on(routes, DETECT, converter, records["item"]).items() if routes else ():
            records["item"][item]["routes"] = own
    with faults.noted():
        grids = [sheet for sheet in sheets if is_for_changeovers(sheet.name or "")]
        for line, rules in changeovers_on(grids, DETECT, converter, records["item"].values()).items():
            lines[line]["changeovers"] = rules
    with faults.noted():
        if sheet := _recipe_sheet(sheets, name, records["item"], converter):
            for item, recipe in recipes_on(sheet, DETECT, converter, records["item"]).items():
                records["item"][item].setdefault("components", {}).update(recipe)
    with faults.noted():
        _read_demand(demand, records["item"], converter, faults)
    with faults.noted():
        if stock:
            read_stock(stock, records["item"], converter, periods)
    for resource in lines.values():
        resource.pop("hours", None)  # It places the time within a period, which only the service needs.
        with faults.noted():
            weeks = (field for field in _BY_WEEKDAY if isinstance(resource.get(field), dict))
            resource |= {field: _by_day(resource[field], periods) for field in weeks}
    with faults.noted():
        if by_period:
            read_by_period(by_period, records, labels, converter, faults)
    faults.refuse()
    if levelled := [quote(item) for item, fields in records["item"].items() if fields.pop("service_level", None)]:
        cause = "since only the service and the backtest know the forecast's errors"
        converter.notes[f"{items.place}: the service level of {listed(levelled)} is not used, {cause}."] = None
    if warnings is not None:
        warnings += converter.notes
    for fields in records["item"].values():
        inherit_blanks(fields)
        for field in ("unit", "units"):  # They have served to convert the figures.
            fields.pop(field, None)
    problem = {"periods": len(labels), **{f"{kind}s": list(rows.values()) for kind, rows in records.items()}}
    return problem if labels == [str(t + 1) for t in range(len(labels))] else problem | {"labels": labels}


def _by_id(records: list[Record]) -> dict[str, Record]:
    return {record["id"]: record for record in records}


def _period_length(periods: list[Cell]) -> float | None:
    """In seconds, if the periods are dates or times at even steps, or months."""
    try:
        starts = [datetime.fromisoformat(cell.text) for cell in periods]
        steps = {(later - start).total_seconds() for start, later in pairwise(starts)}
    except (ValueError, TypeError):
        return None
    if steps and all(28 * DAY <= step <= 31 * DAY for step in steps) and len({start.day for start in starts}) == 1:
        return SPANS["month"]
    return steps.pop() if len(steps) == 1 and min(steps) > 0 else None


def _titled(sheets: list[Sheet], title: str, name: str) -> Sheet | None:
    if sheet := catalogue.sheet_named(sheets, title):
        return sheet
    for other in sheets:
        if _is_like(other.name or "", title):
            raise InputError(f'{name}: the sheet {quote(other.name)} would not be read. Did you mean "{title}"?')
    return None


def _recipe_sheet(sheets: list[Sheet], name: str, items: Mapping[str, Record], converter: Converter) -> Sheet | None:
    """The sheet of recipes. One with such a name may be the user's own notes instead, and is then warned of."""
    unread = {}
    for sheet in sheets:
        if is_for_recipes(sheet.name or "") or _is_like(sheet.name or "", "Recipes"):
            if len(sheet.rows) > 1 and not _may_hold_recipes(sheet, items):
                unread[sheet.name] = "it has no quantities"
            elif heading(sheet.name or "") == "receipts":
                unread[sheet.name] = 'receipts go on "By period" or, with dates, on "Stock"'
            if sheet.name in unread:
                converter.notes[f"{sheet.place}: it is not read, since {unread[sheet.name]}."] = None
    sheets = [sheet for sheet in sheets if sheet.name not in unread]
    found = [sheet for sheet in sheets if is_for_recipes(sheet.name or "")]
    if len(found) > 1:
        raise InputError(
            f"{name}: the sheets {listed(quote(sheet.name) for sheet in found)} all hold recipes. Keep one."
        )
    return found[0] if found else _titled(sheets, "Recipes", name)


def _may_hold_recipes(sheet: Sheet, items: Mapping[str, Record]) -> bool:
    """Whether it has a figure, or a row that names two items."""
    rows = [row.filled() for row in sheet.rows]
    return any(any(map(is_number, cells)) or sum(cell.text in items for cell in cells) > 1 for cells in rows)


def _is_like(name: str, title: str) -> bool:
    return difflib.SequenceMatcher(None, heading(name), heading(title)).ratio() >= SIMILAR_TITLE


def _read_demand(sheet: Sheet, items: Mapping[str, Record], converter: Converter, faults: Faults) -> None:
    """Gives each item its demand."""
    header, item_column = item_header(sheet)
    periods = period_cells(header, item_column)
    figures: list[tuple[list[float], int, float, Cell]] = []
    for row in sheet.below(header):
        if is_total(row.cell(item_column), items):
            continue
        with faults.noted():
            catalogue.refuse_unheaded(row, header)
            item = record_named(row.cell(item_column), items, "Items")
            if "demand" in item:
                raise row.cell(item_column).error("is repeated: an earlier row has its demand")
            item["demand"] = [0] * len(periods)
            size = size_of_unit(row, header, item, converter)
            figures += [(item["demand"], t, size, cell) for t, cell in filled_periods(row, periods)]
    for *_, cell in figures:
        if not is_number(cell):
            faults.add(cell.error("is not a number"))
    for (series, t, size, _), number in zip(figures, read_numbers([f[-1] for f in figures], None), strict=True):
        series[t] = number * size


def _by_day(week: Mapping[str, float], periods: list[Cell]) -> list[float]:
    """Time or carry-over given by weekday, for periods that are single days."""
    try:
        days = [datetime.fromisoformat(cell.text) for cell in periods]
    except ValueError:
        days = []
    if (
        not days
        or any(day.tzinfo for day in days)
        or any(later - day != timedelta(days=1) for day, later in pairwise(days))
    ):
        raise InputError(
            f"{periods[0].sheet.place}, row {periods[0].row}: a resource has its time by weekday, "
            "so the periods should be dates, one for each day."
        )
    return [week[WEEKDAYS[day.weekday()][:3]] for day in days]
