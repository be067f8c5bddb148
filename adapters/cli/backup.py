"""`lotplan backup`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.options import CONFIG, ConfigFlag
from planner.model.errors import InputError


def command(
    target: Annotated[
        Path, typer.Argument(metavar="TARGET", help="A new file, or a folder in which to make a dated one.")
    ],
    config: ConfigFlag = CONFIG,
) -> None:
    """Copy the store into one checked file, and print its name. The service may be running."""
    from adapters.config.loading import load_config
    from adapters.store.reader import StoreReader

    store = load_config(config).store.path
    if target.is_dir():
        target /= f"{store.stem}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}{store.suffix}"
    if target.exists():
        raise InputError(f"{target}: this file exists, and a backup never overwrites one. Choose another name.")
    if not target.parent.is_dir():
        raise InputError(f"{target}: there is no folder {target.parent}.")
    with StoreReader(store) as reader:
        reader.copy_to(target)
    print(target)
