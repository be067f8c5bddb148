"""`lotplan serve`."""

from typing import Annotated

import typer

from adapters.cli.options import CONFIG, ConfigFlag
from adapters.service.logs import LogFormat, LogLevel, set_up_logs


def command(
    config: ConfigFlag = CONFIG,
    log_format: Annotated[
        LogFormat, typer.Option(envvar="LOTPLAN_LOG_FORMAT", help="auto is JSON unless the log goes to a terminal.")
    ] = LogFormat.AUTO,
    log_level: Annotated[
        LogLevel, typer.Option(envvar="LOTPLAN_LOG_LEVEL", case_sensitive=False, help="The least level to log.")
    ] = LogLevel.INFO,
) -> None:
    """Run the service: take forecasts and counts over MQTT, keep a draft, and release each period's lots.

    With no mqtt.url in the config, it starts its own broker on 127.0.0.1. Stop it with Ctrl+C or SIGTERM.
    After a change to the config or its tables, reload them from the page, or with SIGHUP.
    """
    from adapters.config.loading import load_config
    from adapters.service.starting import serve
    from adapters.system.event_loop import run

    set_up_logs(log_format, log_level)
    run(serve(load_config(config)))
