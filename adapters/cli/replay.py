"""`lotplan replay`."""

from datetime import date, datetime
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.options import CONFIG, ConfigFlag
from planner.model.errors import InputError

NOT_VERIFIED = 1


def command(
    log: Annotated[
        Path, typer.Argument(metavar="LOG", help="A journal from export-log, or a recording. - is standard input.")
    ],
    config: ConfigFlag = CONFIG,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="End at this time, before or after the log's end.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print what would be published, as a log.")] = False,
    verify: Annotated[
        bool, typer.Option("--verify", help="Check that each release and amendment is made again. Exit 1 if not.")
    ] = False,
    against: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Run the log with this config too, and compare the two.")
    ] = None,
) -> None:
    """Run a recorded log through the planner, on the log's own clock. It needs no broker, and leaves the store alone.

    A journal is run as it happened, with the configs that it holds. Given a config that the service never had,
    replay says how releases and cost would have differed.
    """
    from adapters.config.loading import load_config
    from adapters.logs.reading import open_log
    from adapters.replay import console, report
    from adapters.replay.playing import Player
    from adapters.replay.verdicts import verdict_on

    end, settings = _moment(until), load_config(config).settings
    other = load_config(against).settings if against else None
    for_people = not (as_json or verify)
    listener = console.as_log() if as_json else console.for_people(settings.calendar) if for_people else console.QUIET

    with open_log(log, console.note) as source, console.progress_through(source) as progress:
        player = Player(source, settings, end, progress)
        as_it_happened = player.ran_with(settings)
        run = player.reenact(listener, only_verify=verify) if as_it_happened else player.run(settings, listener)
        lines = list(report.summary_lines(run)) if for_people else []
        this = "in the replay" if as_it_happened else f"with {config}"
        if player.is_journal and not as_it_happened:
            live = player.reenact(console.QUIET, solve=False)
            changes = ", ".join(settings.differs_in(live.core.settings))
            lines.append(f"The service never ran with {config}, which differs from its last config in {changes}.")
            lines += report.comparison_lines(live.made, run.made, (report.IN_LOG, this))
            lines += report.amendment_comparison_lines(live.amendments, run.amendments, (report.IN_LOG, this))
        elif run.recorded and not verify:
            lines += report.comparison_lines(run.recorded, run.made, (report.IN_LOG, this))
            lines += report.amendment_comparison_lines(run.recorded_amendments, run.amendments, (report.IN_LOG, this))
        if other:
            second, where = player.run(other, console.QUIET), (this, f"with {against}")
            lines += report.comparison_lines(run.made, second.made, where)
            lines += report.amendment_comparison_lines(run.amendments, second.amendments, where)

    verdict = verdict_on(run, source.name) if verify else None
    for line in [*lines, verdict.text] if verdict else lines:
        (console.note if as_json else print)(line)
    if verdict and not verdict.passed:
        raise typer.Exit(NOT_VERIFIED)


def _moment(text: str | None) -> date | datetime | None:
    from planner.rolling.time.notation import read_moment

    try:
        return None if text is None else read_moment(text)
    except ValueError as error:
        raise InputError(f"--until: {error}") from None
