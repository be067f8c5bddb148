"""What several commands' options have in common."""

import os
from pathlib import Path
from typing import Annotated

import typer

from planner.model.errors import InputError

CONFIG = Path("plant.toml")

ConfigFlag = Annotated[Path, typer.Option(metavar="FILE", help="The plant's config.")]


def day_option(flag: str, text: str) -> object:
    return typer.Option(flag, formats=["%Y-%m-%d"], metavar="DATE", help=text)


def check_output(path: Path, flag: str, *endings: str) -> None:
    """Before a long run, not after it. The ending also keeps a slip of the hand from writing over an input."""
    if path.suffix.lower() not in endings:
        raise InputError(f"{flag}: {path} should end in {endings[0]}")
    if path.is_dir() or not path.parent.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written there. Name another place with {flag}.")
