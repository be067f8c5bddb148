"""`lotplan generate`: a test problem from the published generator."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from adapters.study.generator import Recipe, generate
from adapters.system.files import write_bytes
from adapters.tables.forms import write_problem
from planner.model.errors import InputError, explain
from planner.model.problem import Problem

_PUBLISHED = Recipe()


def _option(text: str) -> Any:
    return typer.Option(help=text, metavar="N")


def command(
    context: typer.Context,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write a .json file or an .xlsx workbook.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same problem.")] = 1,
    items: Annotated[int, _option("Items. All pass the mixer.")] = _PUBLISHED.items,
    periods: Annotated[int, _option("Periods.")] = _PUBLISHED.periods,
    classes: Annotated[int, _option("Packing lines. The items are dealt to them in turn.")] = _PUBLISHED.classes,
    demand: Annotated[float, _option("Mean demand per item and period.")] = _PUBLISHED.demand,
    demand_spread: Annotated[float, _option("± percent, for demand and minimum stock.")] = _PUBLISHED.demand_spread,
    setup_time: Annotated[float, _option("Mean setup time on the mixer.")] = _PUBLISHED.setup_time,
    setup_time_spread: Annotated[float, _option("± percent, between items.")] = _PUBLISHED.setup_time_spread,
    mixing_time: Annotated[float, _option("Time per unit on the mixer.")] = _PUBLISHED.mixing_time,
    packing_time: Annotated[float, _option("Time per unit on a packing line.")] = _PUBLISHED.packing_time,
    unit_cost: Annotated[float, _option("The mean of each of three unit costs, which add up.")] = _PUBLISHED.unit_cost,
    unit_cost_spread: Annotated[float, _option("± percent, by item and period.")] = _PUBLISHED.unit_cost_spread,
    holding_cost: Annotated[float, _option("Per unit and period.")] = _PUBLISHED.holding_cost,
    tbo: Annotated[float, _option("Time between orders, in periods. It sets the setup cost.")] = _PUBLISHED.tbo,
    spare_capacity: Annotated[float, _option("Percent above the lot-for-lot load.")] = _PUBLISHED.spare_capacity,
    min_stock: Annotated[float, _option("Percent of mean demand.")] = _PUBLISHED.min_stock,
    initial_stock: Annotated[float, _option("Percent of mean demand.")] = _PUBLISHED.initial_stock,
) -> None:
    """Write a test problem: as JSON on standard output, or to a file. The defaults are the published ones."""
    if output is not None and output.suffix.lower() not in (".json", ".xlsx"):
        raise InputError(f"{output}: the name should end in .json or .xlsx, to say which to write.")
    data = generate(_recipe({name: context.params[name] for name in Recipe.model_fields}), seed)
    problem = Problem.read(data, "these options make a problem that cannot be planned")
    if output is None:
        print(_as_json(data))
    elif output.suffix.lower() == ".json":
        write_bytes(output, f"{_as_json(data)}\n".encode())
    else:
        write_bytes(output, write_problem(problem))


def _recipe(options: dict[str, float]) -> Recipe:
    try:
        return Recipe.model_validate(options)
    except ValidationError as error:
        faults = explain(error, options, Recipe)
    raise InputError("\n".join(f"--{fault.replace('_', '-')}" for fault in faults))


def _as_json(problem: dict[str, Any]) -> str:
    """A line for each resource and item, so that it can be read and edited."""
    resources, items = (",\n    ".join(map(json.dumps, problem[key])) for key in ("resources", "items"))
    return (
        f'{{\n  "periods": {problem["periods"]},\n  "resources": [\n    {resources}\n  ],\n'
        f'  "items": [\n    {items}\n  ]\n}}'
    )
