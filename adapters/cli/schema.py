"""`lotplan schema`."""

from pathlib import Path
from typing import Annotated

import typer

from adapters.mqtt.schemas import TOPICS, all_files, as_text, asyncapi, json_schema
from planner.model.errors import InputError, quote


def command(
    topic: Annotated[str | None, typer.Argument(metavar="[TOPIC]", help=f"One of {', '.join(TOPICS)}.")] = None,
    write: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write asyncapi.json and schemas/TOPIC.json there instead.")
    ] = None,
) -> None:
    """Print the AsyncAPI 3 document or, for one topic, the JSON Schema of its payload."""
    if topic is not None and topic not in TOPICS:
        raise InputError(f"There is no topic {quote(topic)}. The topics are {', '.join(TOPICS)}.")
    if write is None:
        print(as_text(json_schema(topic) if topic else asyncapi()), end="")
    elif topic is not None:
        raise InputError("--write writes the schemas of all topics. Leave out the topic.")
    else:
        _write_all(write)


def _write_all(folder: Path) -> None:
    try:
        for name, text in all_files().items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8", newline="\n")
            print(folder / name)
    except OSError as error:
        raise InputError(f"{error.filename or folder}: cannot be written: {error.strerror}.") from None
