"""`lotplan backtest`."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from adapters.backtest.equal_fill.guards import MAX_POINTS
from adapters.cli import table_options
from adapters.cli.options import CONFIG, ConfigFlag, check_output, day_option
from adapters.tables.options import ReadOptions, Span, Unsettled, flag_for
from planner.model.errors import InputError

if TYPE_CHECKING:
    from adapters.tables.issued import IssuedTable
    from planner.rolling.settings import Settings

DEFAULT_SECONDS = 0.1
"""For each release. From a warm start, twice as much gave no lower realised cost on the benchmark's orders."""
DEFAULT_CURVE_POINTS = 2
"""The fewest with which a simple policy's curve both spans lotplan's and has a run near its fill rate."""
_WORTH_WORKERS = 8.0
"""In seconds. For less work than this, starting processes takes as long as it saves."""
_SECONDS_PER_PERIOD, _SECONDS_PER_ITEM = 0.02, 0.002
"""Roughly, for each period of a run, besides the search."""


def command(
    orders: Annotated[Path, typer.Option(metavar="FILE", help="Past orders: CSV or Excel, laid out as a forecast.")],
    config: ConfigFlag = CONFIG,
    stock: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A count to open with. [default: what each policy keeps]")
    ] = None,
    forecast: Annotated[
        Literal["naive", "perfect"] | None,
        typer.Option(help="The mean of the last four weeks, or the true orders. [default: naive]"),
    ] = None,
    forecasts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The plant's own past forecasts, each with its date of issue.")
    ] = None,
    issued_column: Annotated[
        str | None, typer.Option(metavar="HEADING", help="The column of dates of issue, if it has no usual name.")
    ] = None,
    replace_forecasts: Annotated[
        bool, typer.Option("--replace-forecasts", help="Each issue is the whole forecast from its first date on.")
    ] = False,
    forecasts_sheet: Annotated[str | None, typer.Option(metavar="NAME", help="As --sheet, for --forecasts.")] = None,
    forecasts_span: Annotated[Span | None, typer.Option(help="As --span, for --forecasts.")] = None,
    first: Annotated[datetime | None, day_option("--from", "Start here. Earlier orders are history.")] = None,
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
    curve_points: Annotated[
        int, typer.Option(min=0, max=MAX_POINTS, metavar="N", help="Further runs of each policy, for its curve.")
    ] = DEFAULT_CURVE_POINTS,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=60, metavar="N", help="Runs at a time. [default: one for each core]")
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

    Lot-for-lot and fixed-cycle planning run beside it, with the same forecasts, capacities and lot rules, and all
    are compared at the same fill rate.
    It needs no broker, and leaves the store alone.
    """
    from rich.console import Console
    from rich.progress import Progress

    from adapters.backtest import summary
    from adapters.backtest.comparing import compare, count_runs
    from adapters.backtest.history import history_of
    from adapters.backtest.issued import issued_of
    from adapters.backtest.policies import policies
    from adapters.backtest.report import render
    from adapters.config.loading import load_config
    from adapters.system.compiling import announce_on_stderr, ensure_compiled
    from adapters.system.cores import usable_cores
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
    issued = None
    if forecasts and forecast:
        raise InputError(f"--forecasts gives the plant's own forecasts, so leave out --forecast {forecast}.")
    if forecasts:
        options = replace(spelling, sheet=forecasts_sheet, span=forecasts_span, year=year)
        table = _read_forecasts(forecasts, settings, options, issued_column)
        issued = issued_of(settings, forecasts.name, table, replace=replace_forecasts)
    elif issued_column or replace_forecasts or forecasts_sheet or forecasts_span:
        raise InputError("A flag for the file of forecasts is given, but no file. Name it with --forecasts FILE.")
    history = history_of(
        settings,
        orders.name,
        read_history(read_bytes(orders), str(orders), settings.item, layout),
        stock=read_count(read_bytes(stock), str(stock), settings.item, spelling) if stock else None,
        first=first and first.date(),
        last=last and last.date(),
        issued=issued,
    )
    for note in history.notes:
        announce_on_stderr(note)
    ensure_compiled(announce_on_stderr, [search_for_plant(settings.items, settings.resources)])

    compared = policies(calm or [settings.solver.calm], cycle)
    periods = count_runs(compared, curve_points) * len(history.periods)
    work = periods * (seconds / len(compared) + _SECONDS_PER_PERIOD + _SECONDS_PER_ITEM * len(settings.items))
    jobs = jobs or (usable_cores() if work > _WORTH_WORKERS else 1)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bars:
        bar = bars.add_task(f"{count_runs(compared, curve_points)} runs", total=periods)
        backtest = compare(
            settings,
            history,
            compared,
            "issued" if issued else forecast or "naive",
            seconds,
            lambda done: bars.update(bar, completed=done),
            curve_points=curve_points,
            jobs=jobs,
        )

    if as_json:
        print(backtest.model_dump_json(indent=2))
    else:
        Console(highlight=False).print(summary.for_terminal(backtest))
    write_bytes(report, render(backtest).encode())
    announce_on_stderr(f"The report, with charts, is in {report}")


def _read_forecasts(path: Path, settings: "Settings", options: ReadOptions, column: str | None) -> "IssuedTable":
    """Most flags that settle a doubt are for the orders alone, so a refusal must not advise them."""
    from adapters.system.files import read_bytes
    from adapters.tables.issued import read_issued

    try:
        return read_issued(read_bytes(path), str(path), settings.item, options, column)
    except Unsettled as doubt:
        if doubt.option in ("encoding", "decimal", "date_order", "units", "issued_column"):
            raise
        if doubt.option in ("sheet", "span", "year"):
            said = str(doubt).replace("--sheet", "--forecasts-sheet").replace("--span", "--forecasts-span")
            raise InputError(said) from None
        raise InputError(
            f"{doubt.doubt}. {flag_for(doubt.option)} is for the orders alone, so settle it in the file. "
            "Its columns can be Issued, Item, Date and Quantity."
        ) from None


def _check_solver_flag(name: str, value: float) -> None:
    """A flag has the limits of the setting that it stands in for."""
    from pydantic import ValidationError

    from planner.rolling.settings import SolverSettings

    try:
        SolverSettings.model_validate({name: value})
    except ValidationError as error:
        raise InputError(f"--{name}: {error.errors()[0]['msg'].removeprefix('Input ')}, not {value:g}") from None
