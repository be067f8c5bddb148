"""`lotplan demo`."""

from typing import Annotated

import typer

from planner.model.errors import InputError


def command(
    periods: Annotated[int | None, typer.Option(min=1, metavar="N", help="End after N releases.")] = None,
    pace: Annotated[float, typer.Option(min=0, max=86_400, metavar="S", help="Seconds a day, besides solving.")] = 3.0,
    listen: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="The page's address. [default: 127.0.0.1:8080, if free]")
    ] = None,
) -> None:
    """Run the whole service against a simulated dairy, with its own broker and the operators' page.

    A day passes every few seconds. In the first week a lot fails and another is added. In the second a packing line
    breaks down, and the planner works around it.
    """
    from adapters.demo.running import run_demo
    from adapters.service.logs import LogFormat, LogLevel, set_up_logs
    from adapters.system.event_loop import run

    set_up_logs(LogFormat.TERMINAL, LogLevel.ERROR)
    try:
        run(run_demo(periods, pace, listen))
    except InputError as error:
        _, setting, cause = str(error).partition("web.listen:")
        raise InputError(f"--listen:{cause}") if listen and setting else error from None
