"""Workbooks to fill in. Every field has its column, whether or not it has a value yet."""

from collections.abc import Iterator, Sequence

from adapters.tables.catalogue import ITEM_FIELDS, RESOURCE_FIELDS, Record
from adapters.tables.formats.writing import Page, Written, to_workbook
from planner.model.definition.items import INHERITED
from planner.model.problem import Item, Problem, Resource, Route, Use

LINE_FIELDS = ("carry_over", "set_up_for item", "set_up_for route")
_ROUTE_FIELDS = (*Use.model_fields, *INHERITED)


def write_problem(problem: Problem) -> bytes:
    """A workbook that `read_problem` reads back."""
    periods: list[Written] = list(problem.labels or range(1, problem.periods + 1))
    items = [item.model_dump() for item in problem.items]
    resources = [resource.model_dump() for resource in problem.resources]
    demand: list[Sequence[Written]] = [(item.id, *(item.demand or [0] * problem.periods)) for item in problem.items]
    lines = [_with_line_columns(resource) for resource in resources]
    line_fields = [field for field in LINE_FIELDS if any(field in line for line in lines)]
    pages = [
        items_page(items, [resource.id for resource in problem.resources], [*_texts(items), *ITEM_FIELDS]),
        resources_page(lines, [*_texts(resources), *RESOURCE_FIELDS, *line_fields]),
        *(page for page in (routes_page(items), changeovers_page(resources), recipes_page(items)) if page.rows),
        Page("Demand", ("item", *periods), demand),
        _by_period_page(problem, periods),
    ]
    return to_workbook(pages)


def _with_line_columns(resource: Record) -> Record:
    start = {f"set_up_for {key}": name for key, name in resource.get("set_up_for", {}).items()}
    return resource | start | ({"carry_over": "yes"} if resource.get("carry_over") is True else {})


def routes_page(items: Sequence[Record]) -> Page:
    rows = [
        (item["id"], route["id"], resource, *_single_values(route | use, _ROUTE_FIELDS)[1:])
        for item in items
        for route in item.get("routes", ())
        for resource, use in route["uses"].items() or [(None, {})]
    ]
    return Page("Routes", ("item", "route", "resource", *_ROUTE_FIELDS), rows, label_columns=3)


def changeovers_page(resources: Sequence[Record]) -> Page:
    fields = ("from", "to", "time", "cost")
    rows = [(line["id"], *map(rule.get, fields)) for line in resources for rule in line.get("changeovers", ())]
    return Page("Changeovers", ("resource", *fields), rows, label_columns=3)


def recipes_page(items: Sequence[Record]) -> Page:
    rows = [(item["id"], *link) for item in items for link in item.get("components", {}).items()]
    return Page("Recipes", ("parent", "component", "quantity"), rows, label_columns=2)


def _by_period_page(problem: Problem, periods: list[Written]) -> Page:
    rows: list[tuple[Written, ...]] = [(item.id, None, None, *row) for item in problem.items for row in _lists(item)]
    rows += [(item.id, None, way.id, *row) for item in problem.items for way in item.routes for row in _lists(way)]
    rows += [(None, resource.id, None, *row) for resource in problem.resources for row in _lists(resource)]
    if any(row[2] for row in rows):
        return Page("By period", ("item", "resource", "route", "field", *periods), rows, label_columns=4)
    without_routes = [(*row[:2], *row[3:]) for row in rows]
    return Page("By period", ("item", "resource", "field", *periods), without_routes, label_columns=3)


def _texts(records: Sequence[Record]) -> list[str]:
    return [field for field in ("name", "family") if any(record.get(field) for record in records)]


def items_page(items: Sequence[Record], resources: Sequence[str], fields: Sequence[str]) -> Page:
    times = [(resource, time) for resource in resources for time in Use.model_fields]
    rows = [
        (*_single_values(item, fields), *(item["uses"].get(resource, {}).get(time) for resource, time in times))
        for item in items
    ]
    return Page("Items", ("id", *fields, *(f"{resource} {time}" for resource, time in times)), rows)


def resources_page(resources: Sequence[Record], fields: Sequence[str] = RESOURCE_FIELDS) -> Page:
    return Page("Resources", ("id", *fields), [_single_values(resource, fields) for resource in resources])


def _single_values(record: Record, fields: Sequence[str]) -> list[Written]:
    values = (record.get(field) for field in ("id", *fields))
    return [None if isinstance(value, list) or value == "" else value for value in values]


def _lists(record: Item | Route | Resource) -> Iterator[tuple[Written, ...]]:
    for field, values in record:
        if isinstance(values, list) and field not in ("demand", "routes", "changeovers"):
            yield field, *(("yes" if value else "no") if field == "carry_over" else value for value in values)
