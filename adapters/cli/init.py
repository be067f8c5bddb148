"""`lotplan init`."""

import os
import shlex
import subprocess
import sys
import warnings
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer
import tzlocal
from pydantic import ValidationError

from adapters.config.starter import CONFIG, FORECAST, STOCK, WORKBOOK, starter_config, starter_files
from planner.model.errors import InputError, explain
from planner.rolling.settings import PlantSettings


def command(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where to write. It is made if need be.")] = Path(),
    plant: Annotated[str, typer.Option("--id", metavar="NAME", help="The plant's id, for topics.")] = "my-plant",
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Such as Europe/Berlin. Default: this machine's.")
    ] = None,
    workbook: Annotated[
        bool, typer.Option("--workbook", help="Put items, resources, demand and stock in one workbook to fill in.")
    ] = False,
) -> None:
    """Write a commented plant.toml, with a sample forecast and count. No file is ever overwritten."""
    zone = _checked(plant, timezone or _local_zone()).timezone
    files = starter_files(starter_config(plant, zone), datetime.now(ZoneInfo(zone)).date(), workbook=workbook)
    _create(folder, files)
    config = f"--config {_for_shell(folder / CONFIG)}"
    stock, forecast = (_for_shell(folder / (WORKBOOK if workbook else name)) for name in (STOCK, FORECAST))
    print(f"Wrote {', '.join(str(folder / name) for name in files)}. The plant's time zone is {zone}.\n")
    where = f"the sheets Routes, Changeovers and Recipes of {WORKBOOK}" if workbook else f"the comments in {CONFIG}"
    print(f"For a choice of lines, washes between products, or components, see {where}.\n")
    print(f"Start the service:\n\n  lotplan serve {config}\n")
    print("Then, in another terminal, send it a count and a forecast:\n")
    print(f"  lotplan send inventory {stock} {config}\n  lotplan send forecast {forecast} {config}\n")
    print("The plan appears on the page whose address the service logs, usually http://127.0.0.1:8080/")


def _local_zone() -> str:
    with suppress(LookupError, ValueError, OSError), warnings.catch_warnings(action="ignore"):
        if name := tzlocal.get_localzone_name():
            return PlantSettings(id="any", timezone=name).timezone
    print(f"This machine's time zone has no name, so UTC is used. Set plant.timezone in {CONFIG}.", file=sys.stderr)
    return "UTC"


def _checked(plant: str, timezone: str) -> PlantSettings:
    given = {"id": plant, "timezone": timezone}
    try:
        return PlantSettings.model_validate(given)
    except ValidationError as error:
        raise InputError("\n".join(f"--{fault}" for fault in explain(error, given, PlantSettings))) from None


def _create(folder: Path, files: dict[str, bytes]) -> None:
    """All of the files, or none."""
    if taken := [str(folder / name) for name in files if os.path.lexists(folder / name)]:
        raise InputError(f"{', '.join(taken)}: already there, so nothing was written. Try `lotplan init NEW-FOLDER`.")
    made = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            with (folder / name).open("xb") as file:
                made.append(folder / name)
                file.write(content)
    except OSError as error:
        for path in made:
            path.unlink()
        raise InputError(f"{error.filename or folder}: cannot be written: {error.strerror}.") from None


def _for_shell(path: Path) -> str:
    return subprocess.list2cmdline([path]) if os.name == "nt" else shlex.quote(str(path))
