"""`lotplan study`: the six analyses of the published method, with `classic` and `tabu` side by side."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from adapters.cli.options import check_output
from adapters.study import report
from adapters.study.analyses import ANALYSES, Analysis
from adapters.study.chart import as_svg
from adapters.study.findings import findings_of
from adapters.study.trials import Trial, run_trials
from adapters.system.compiling import announce_on_stderr
from adapters.system.cores import usable_cores
from adapters.system.files import write_bytes
from planner.model.errors import InputError, quote
from planner.solvers.engines import load_compiled

INTERRUPTED = 130
_PROGRESS_LINES = 20  # where there is no terminal for a bar


def command(
    samples: Annotated[
        int, typer.Option(min=1, max=10_000, metavar="N", help="Problems for each case. The thesis has 80 or more.")
    ] = 20,
    only: Annotated[
        list[str] | None, typer.Option(metavar="ANALYSIS", help=f"Run only these: {', '.join(ANALYSES)}. Repeatable.")
    ] = None,
    seconds: Annotated[
        float, typer.Option(metavar="S", help="tabu's work on each problem. classic stops by its own rule.")
    ] = 1.0,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The first problem's seed. The others count on.")] = 1,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Problems to solve at once.  [default: all cores]")
    ] = None,
    chart: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the chart.")] = Path("study.svg"),
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Run the six analyses of the published method: about ten minutes on two cores. Ctrl+C reports what is done."""
    analyses = _chosen(only)
    check_output(chart, "--chart", ".svg")
    if not 0 < seconds < math.inf:
        raise InputError(f"--seconds should be a finite number above 0, not {seconds}")
    load_compiled("classic", announce_on_stderr)
    load_compiled("tabu", announce_on_stderr)

    recipes = list(dict.fromkeys(case.recipe for analysis in analyses for case in analysis.cases))
    total = len(recipes) * samples
    trials = _follow(run_trials(recipes, range(seed, seed + samples), seconds, jobs or usable_cores()), total)
    if findings := list(findings_of(analyses, trials)):
        print(report.as_json(findings) if as_json else report.as_table(findings))
        write_bytes(chart, as_svg(findings).encode())
        announce_on_stderr(f"The chart is in {chart}.")
    if len(trials) < total:
        announce_on_stderr(f"Interrupted after {len(trials)} of {total} problems.")
        raise typer.Exit(INTERRUPTED)


def _chosen(names: list[str] | None) -> list[Analysis]:
    for name in names or ():
        if name not in ANALYSES:
            raise InputError(f"--only should be one of {', '.join(ANALYSES)}, not {quote(name)}")
    return [analysis for name, analysis in ANALYSES.items() if not names or name in names]


def _follow(trials: Iterator[Trial], total: int) -> list[Trial]:
    """The trials that finish before the end, or before Ctrl+C."""
    console, done = Console(stderr=True), []
    columns = (TextColumn("Problems"), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=total)
        try:
            for trial in trials:
                done.append(trial)
                bar.advance(task)
                if not console.is_terminal and len(done) % math.ceil(total / _PROGRESS_LINES) == 0:
                    announce_on_stderr(f"Problems: {len(done)} of {total}")
        except KeyboardInterrupt:
            pass
    return done
