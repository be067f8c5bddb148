"""`lotplan backtest`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from adapters.cli import table_options
from adapters.cli.options import CONFIG, ConfigFlag, check_output, day_option
from adapters.tables.options import ReadOptions
from planner.model.errors import InputError

DEFAULT_SECONDS = 0.1
"""For each release. From a warm start, twice as much gave no lower realised cost on the benchmark's orders."""


def command(
    orders: Annotated[Path, typer.Option(metavar="FILE", help="Past orders: CSV or Excel, laid out as a forecast.")],
    config: ConfigFlag = CONFIG,
    stock: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A count to open with. [default: each item's min_stock]")
    ] = None,
    forecast: Annotated[
        Literal["naive", "perfect"], typer.Option(help="The mean of the last four weeks, or the true orders.")
    ] = "naive",
    first: Annotated[datetime | None, day_option("--from", "Start here. Earlier orders feed the forecast.")] = None,
    last: Annotated[datetime | None, day_option("--to", "End with this day.")] = None,
    seconds: Annotated[
        float, typer.Option(metavar="S", help="The search's work for each release, in place of solver.seconds.")
    ] = DEFAULT_SECONDS,
    calm: Annotated[
        list[float] | None, typer.Option(metavar="X", help="In place of solver.calm. Repeat it to compare settings.")
    ] = None,
    cycle: Annotated[
        int | None,
        typer.Option(min=1, max=400, metavar="N", help="The fixed cycle, in periods. [default: each item's best]"),
    ] = None,
    report: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the report.")] = Path("backtest.html"),
    as_json: Annotated[bool, typer.Option("--json", help="Print every figure and every lot as JSON.")] = False,
    sheet: table_options.SheetFlag = None,
    encoding: table_options.EncodingFlag = None,
    decimal: table_options.DecimalFlag = None,
    date_order: table_options.DateOrderFlag = None,
    item_column: table_options.ItemColumnFlag = None,
    date_column: table_options.DateColumnFlag = None,
    quantity_column: table_options.QuantityColumnFlag = None,
    status_column: table_options.StatusColumnFlag = None,
    unit_column: table_options.UnitColumnFlag = None,
    subtract_columns: table_options.SubtractColumnsFlag = None,
    ignore_columns: table_options.IgnoreColumnsFlag = None,
    take_status: table_options.TakeStatusFlag = None,
    skip_status: table_options.SkipStatusFlag = None,
    shipped_status: table_options.ShippedStatusFlag = None,
    unit: table_options.UnitFlag = None,
    units: table_options.UnitsFlag = None,
    returns: table_options.ReturnsFlag = None,
    year: table_options.YearFlag = None,
    span: table_options.SpanFlag = None,
) -> None:
    """Plan through past orders against a simulated plant, and report what it would have cost.

    Lot-for-lot and fixed-cycle planning run beside it, with the same forecasts, capacities and lot rules.
    It needs no broker, and leaves the store alone.
    """
    from rich.console import Console
    from rich.progress import Progress

    from adapters.backtest import summary
    from adapters.backtest.comparing import compare
    from adapters.backtest.history import history_of
    from adapters.backtest.policies import policies
    from adapters.backtest.report import render
    from adapters.config.loading import load_config
    from adapters.system.compiling import announce_on_stderr, ensure_compiled
    from adapters.system.files import read_bytes, write_bytes
    from adapters.tables.quantities import read_count, read_history
    from planner.model.searches import search_for_plant

    settings = load_config(config).settings
    _check_solver_flag("seconds", seconds)
    for value in calm or ():
        _check_solver_flag("calm", value)
    check_output(report, "--report", ".html", ".htm")
    spelling = ReadOptions(encoding=encoding, decimal=decimal, date_order=date_order, units=units)
    layout = ReadOptions(
        sheet,
        encoding,
        decimal,
        date_order,
        item_column,
        date_column,
        quantity_column,
        status_column=status_column,
        unit_column=unit_column,
        subtract_columns=subtract_columns,
        ignore_columns=ignore_columns,
        take_status=take_status,
        skip_status=skip_status,
        shipped_status=shipped_status,
        unit=unit,
        units=units,
        returns=returns,
        year=year,
        span=span,
    )
    history = history_of(
        settings,
        orders.name,
        read_history(read_bytes(orders), str(orders), settings.item, layout),
        stock=read_count(read_bytes(stock), str(stock), settings.item, spelling) if stock else None,
        first=first and first.date(),
        last=last and last.date(),
    )
    for note in history.notes:
        announce_on_stderr(note)
    ensure_compiled(announce_on_stderr, [search_for_plant(settings.items, settings.resources)])

    compared = policies(calm or [settings.solver.calm], cycle)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bars:
        tasks = {policy: bars.add_task(policy.name, total=len(history.periods)) for policy in compared}
        backtest = compare(settings, history, compared, forecast, seconds, lambda policy: bars.advance(tasks[policy]))

    if as_json:
        print(backtest.model_dump_json(indent=2))
    else:
        Console(highlight=False).print(summary.for_terminal(backtest))
    write_bytes(report, render(backtest).encode())
    announce_on_stderr(f"The report, with charts, is in {report}")


def _check_solver_flag(name: str, value: float) -> None:
    """A flag has the limits of the setting that it stands in for."""
    from pydantic import ValidationError

    from planner.rolling.settings import SolverSettings

    try:
        SolverSettings.model_validate({name: value})
    except ValidationError as error:
        raise InputError(f"--{name}: {error.errors()[0]['msg'].removeprefix('Input ')}, not {value:g}") from None
