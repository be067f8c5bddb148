"""The service's own log, on standard error: for people on a terminal, otherwise one JSON object a line."""

import logging
import re
import sys
from enum import StrEnum

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
TALKATIVE_LIBRARIES = ("apscheduler", "asyncio", "numba", "uvicorn")


class LogFormat(StrEnum):
    AUTO = "auto"
    JSON = "json"
    TERMINAL = "terminal"


class LogLevel(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


def set_up_logs(form: LogFormat = LogFormat.AUTO, level: LogLevel = LogLevel.INFO) -> None:
    """Send structlog's and the libraries' records through one handler."""
    stamped: list[Processor] = [structlog.stdlib.add_log_level, structlog.processors.TimeStamper("iso", utc=True)]
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, *stamped, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(foreign_pre_chain=stamped, processors=_rendering(form)))
    logging.basicConfig(handlers=[handler], level=level.upper(), force=True)
    logging.raiseExceptions = False  # a log on a full disk must not stop the service
    for name in TALKATIVE_LIBRARIES:
        logging.getLogger(name).setLevel(logging.WARNING)


def _rendering(form: LogFormat) -> list[Processor]:
    bare = structlog.stdlib.ProcessorFormatter.remove_processors_meta
    if form is LogFormat.JSON or (form is LogFormat.AUTO and not sys.stderr.isatty()):
        return [bare, structlog.processors.format_exc_info, structlog.processors.JSONRenderer(default=str)]
    # The default traceback shows local variables, and one of them may be the password.
    terminal = structlog.dev.ConsoleRenderer(
        colors=sys.stderr.isatty() and sys.platform != "win32",
        exception_formatter=structlog.dev.plain_traceback,
        sort_keys=False,
        pad_event_to=22,
    )
    return [bare, _escape_controls, terminal]


def printable(text: str) -> str:
    """Users' text with its control characters spelt out, so that it cannot steer a terminal."""
    return CONTROL_CHARACTERS.sub(lambda found: repr(found[0])[1:-1], text)


def _escape_controls(_logger: WrappedLogger, _method: str, record: EventDict) -> EventDict:
    return {key: printable(value) if isinstance(value, str) else value for key, value in record.items()}
