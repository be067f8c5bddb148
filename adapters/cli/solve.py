"""`lotplan solve`: one plan for one problem.

The code for workbooks and exports is loaded only where it is used, since it would slow every start.
"""

import sys
from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from adapters.cli.plan_screen import progress_bar, show_plan
from adapters.system.compiling import announce_on_stderr
from adapters.system.cores import usable_cores
from adapters.system.files import parse_json, read_bytes, read_json, write_bytes
from adapters.tables.formats.sheets import is_workbook
from adapters.tables.run_orders import ordered_lines, run_orders
from planner.model.errors import InputError, explain
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.solvers import solve
from planner.solvers.engines import DEFAULT_GLPK_LIMIT, MOST_THREADS, Engine
from planner.solvers.exact import DEFAULT_FORMULATION, FORMULATIONS
from planner.solvers.warm import periods_elapsed

SHORT = 3


def command(
    problem: Annotated[
        Path,
        typer.Argument(
            metavar="PROBLEM", help="A JSON file, a workbook, or a folder of its sheets as CSV. - is stdin."
        ),
    ],
    seconds: Annotated[float | None, typer.Option(min=0, metavar="S", help="How long to search.  [default: 2]")] = None,
    steps: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Fixed work, for a repeatable plan. A million take about a second."),
    ] = None,
    threads: Annotated[
        int | None,
        typer.Option(min=1, max=MOST_THREADS, metavar="N", help="Searches to run at once.  [default: all cores]"),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Another seed takes the search another way.")] = 0,
    engine: Annotated[Engine, typer.Option(help="auto gives small problems to GLPK, and the rest to tabu.")] = "auto",
    glpk_limit: Annotated[
        int, typer.Option(min=0, metavar="N", help="The most items × periods that auto gives to GLPK.")
    ] = DEFAULT_GLPK_LIMIT,
    formulation: Annotated[
        str, typer.Option(metavar="NAME", help=f"GLPK's model: {', '.join(FORMULATIONS)}.")
    ] = DEFAULT_FORMULATION,
    warm: Annotated[Path | None, typer.Option(metavar="PLAN", help="An earlier plan, as JSON, to start from.")] = None,
    elapsed: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Periods since the --warm plan began.  [default: judged by its stock]"),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the plan as JSON.")] = False,
    export: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the plan as .csv or .xlsx.")] = None,
) -> None:
    """Make one plan for one problem. The exit status is 3 if the plan has a shortage."""
    if export is not None:
        from adapters.tables.exports import export_plan, form_of

        form = form_of(export)
    read = _read_problem(problem)
    sources = _sheet_files(problem) if problem.is_dir() else [problem]
    if export is not None and export.exists() and any(path.exists() and export.samefile(path) for path in sources):
        raise InputError(f"{export}: --export would overwrite the problem. Give it another name.")
    earlier = None if warm is None else _read_plan(warm)
    if earlier is not None and elapsed is None:
        elapsed = periods_elapsed(read, earlier)
    with progress_bar() as progress:
        try:
            plan = solve(
                read,
                seconds=seconds,
                steps=steps,
                threads=threads or min(usable_cores(), MOST_THREADS),
                seed=seed,
                engine=engine,
                warm=earlier,
                elapsed=elapsed or 0,
                glpk_limit=glpk_limit,
                formulation=formulation,
                progress=progress,
                announce=announce_on_stderr,
            )
        except InputError as error:
            raise InputError(f"{problem}: {error}") from None
    if as_json:
        print(plan.model_dump_json())
    else:
        show_plan(read, plan)
    if export is not None:
        labels = {} if read.labels is None else {"periods": read.labels}
        lines, steps_of_lines = ordered_lines(read.resources, read.items), run_orders(read, plan)
        write_bytes(
            export, export_plan(plan.model_dump(mode="json") | labels, form, None, lines, steps_of_lines, read.items)
        )
    if plan.status == "short":
        raise typer.Exit(SHORT)


def _sheet_files(folder: Path) -> list[Path]:
    from adapters.tables.problem_book import is_problem_sheet

    return sorted(path for path in folder.glob("*.[cC][sS][vV]") if is_problem_sheet(path.stem))


def _read_problem(path: Path) -> Problem:
    content = None if path.is_dir() else read_bytes(path)
    if content is not None and not is_workbook(content):
        return Problem.read(parse_json(content, path), str(path))
    from adapters.tables.problem_book import read_problem, read_problem_files

    warnings: list[str] = []
    if content is None:
        data = read_problem_files(((file, read_bytes(file)) for file in _sheet_files(path)), str(path), warnings)
    else:
        data = read_problem(content, str(path), warnings)
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return Problem.read(data, str(path))


def _read_plan(path: Path) -> Plan:
    """Only the lots are needed, so a plan from another tool will do."""
    data = read_json(path)
    blanks = {"status": "feasible", "engine": "", "cost": 0, "lower_bound": None, "gap": None}
    try:
        return Plan.model_validate(
            blanks | {"opening_stock": {}, "stock": {}, "load": {}} | data if isinstance(data, dict) else data
        )
    except ValidationError as error:
        raise InputError(f"{path}: not a plan: {explain(error, data, Plan)[0]}") from None
