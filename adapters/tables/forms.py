"""Workbooks to fill in. Every field has its column, whether or not it has a value yet."""

from collections.abc import Iterator, Sequence

from adapters.tables.catalogue import ITEM_FIELDS, RESOURCE_FIELDS, Record
from adapters.tables.formats.writing import Page, Written, to_workbook
from planner.model.problem import Item, Problem, Resource, Use


def write_problem(problem: Problem) -> bytes:
    """A workbook that `read_problem` reads back."""
    periods: list[Written] = list(problem.labels or range(1, problem.periods + 1))
    items = [item.model_dump() for item in problem.items]
    resources = [resource.model_dump() for resource in problem.resources]
    demand: list[Sequence[Written]] = [(item.id, *(item.demand or [0] * problem.periods)) for item in problem.items]
    varying: list[Sequence[Written]] = [(item.id, None, *row) for item in problem.items for row in _lists(item)]
    varying += [(None, resource.id, *row) for resource in problem.resources for row in _lists(resource)]
    return to_workbook(
        [
            items_page(items, [resource.id for resource in problem.resources], [*_texts(items), *ITEM_FIELDS]),
            resources_page(resources, [*_texts(resources), *RESOURCE_FIELDS]),
            Page("Demand", ("item", *periods), demand),
            Page("By period", ("item", "resource", "field", *periods), varying, label_columns=3),
        ]
    )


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


def _lists(record: Item | Resource) -> Iterator[tuple[Written, ...]]:
    return ((field, *value) for field, value in record if isinstance(value, list) and field != "demand")
