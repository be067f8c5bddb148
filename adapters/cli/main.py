"""The entry point. A subcommand's module is imported only when it is run, so that `--help` is quick."""

import gc
import importlib
import io
import os
import sys
from typing import Annotated

import typer

from adapters.system import reload_signal
from planner.model.errors import InputError

BAD_INPUT = 2

COMMANDS = {
    "demo": "Run the whole service against a simulated plant, with nothing to set up.",
    "init": "Write a starter plant.toml, with a sample forecast and count.",
    "check": "Test a config, its store and its broker.",
    "serve": "Run the service.",
    "send": "Publish a CSV or Excel file as a forecast, orders, a count or a report.",
    "export": "Write the service's plan or releases as CSV or a workbook.",
    "export-log": "Print the service's journal in the log format.",
    "backup": "Copy the store safely, also while the service runs.",
    "replay": "Run a recorded log through the planner.",
    "backtest": "Plan through past orders, and report what it would have cost.",
    "solve": "Make one plan for one problem.",
    "generate": "Write a test problem.",
    "study": "Run the six analyses of the published method.",
    "schema": "Print the AsyncAPI document or the messages' JSON Schemas.",
}


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"lotplan {version('lotplan')}")
        raise typer.Exit


def _lotplan(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """A production planner: what to make, and when."""


def application(chosen: str | None) -> typer.Typer:
    """The command line, with only the chosen subcommand loaded."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_lotplan)
    for name, summary in COMMANDS.items():
        if name == chosen:
            app.command(name)(importlib.import_module(f"adapters.cli.{name.replace('-', '_')}").command)
        else:
            app.command(name, help=summary, short_help=summary)(lambda: None)
    return app


def run() -> None:
    # lotplan does no matrix algebra, and an idle pool of BLAS threads only slows the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    chosen = next((word for word in sys.argv[1:] if not word.startswith("-")), None)
    if chosen in ("serve", "demo"):
        reload_signal.keep_for_later()
    try:
        application(chosen)(prog_name="lotplan")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    finally:
        gc.freeze()  # or Python spends a third of a second collecting numba's objects on its way out
