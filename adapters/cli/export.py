"""`lotplan export`."""

import json
import sys
from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from adapters.cli.options import CONFIG, ConfigFlag, day_option
from adapters.config.loading import Config, load_config
from adapters.service.restoring import read_core
from adapters.store.reader import StoreReader
from adapters.system.files import write_bytes
from adapters.tables.exports import Message, export_draft, export_protection, export_releases, export_waste, form_of
from planner.model.errors import InputError
from planner.rolling.planning.draft import Draft
from planner.rolling.plant.floor import LastReport
from planner.rolling.time.notation import read_moment


def command(
    what: Annotated[
        Literal["plan", "releases", "waste", "protection"],
        typer.Argument(metavar="WHAT", help="The draft, the firm lots, or the draft's waste or protection."),
    ],
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A .csv or .xlsx file. Without one, CSV is printed.")
    ] = None,
    config: ConfigFlag = CONFIG,
    first: Annotated[datetime | None, day_option("--from", "Releases from this day on.")] = None,
    last: Annotated[datetime | None, day_option("--to", "Releases through this day.")] = None,
) -> None:
    """Write the service's plan, releases, waste or protection as CSV or a workbook. The service may be running."""
    form = "csv" if file is None else form_of(file)
    if what != "releases" and (first or last):
        raise InputError("--from and --to are for releases. A plan is exported whole.")
    if first and last and last < first:
        raise InputError("--to is before --from.")
    plant = load_config(config)
    if file is not None and file.exists() and any(map(file.samefile, plant.tables)):
        raise InputError(f"{file}: {config} takes its items or resources from it. Export to another file.")
    names = {item.id: item.name for item in plant.settings.items}
    if what == "plan":
        content = export_draft(_draft(plant.store.path), form, names)
    elif what == "waste":
        content = export_waste(_draft(plant.store.path).payload, form, names)
    elif what == "protection":
        content = export_protection(_draft(plant.store.path).payload, form, names)
    else:
        releases, amendments = _releases(plant, first, last)
        content = export_releases(releases, form, names, amendments, _reports(plant.store.path))
    if file is None:
        sys.stdout.buffer.write(content.decode("utf-8-sig").encode())  # the mark is for Excel, and trips up scripts
    else:
        write_bytes(file, content)
        print(file)


def _draft(store: Path) -> Draft:
    if (draft := read_core(store).view().draft) is None:
        raise InputError(f"{store}: there is no plan yet. The service makes one once it has a forecast and a count.")
    return draft


def _releases(plant: Config, first: datetime | None, last: datetime | None) -> tuple[list[Message], list[Message]]:
    """The releases of those days, and all amendments.

    A period's label starts with its first day, in the plant's time zone. A shift may be of the day before.
    """

    def day(label: str) -> date:
        moment = read_moment(label)
        return (moment - plant.settings.calendar.day_starts).date() if isinstance(moment, datetime) else moment

    with StoreReader(plant.store.path) as reader:
        releases = [json.loads(payload) for payload in reader.releases()]
        amendments = [json.loads(payload) for payload in reader.amendments()]
    start, end = (first or datetime.min).date(), (last or datetime.max).date()
    chosen = [release for release in releases if start <= day(release["period"]) <= end]
    if not chosen:
        print(f"Nothing has been released{' for those days' if releases else ' yet'}.", file=sys.stderr)
    return chosen, amendments


def _reports(store: Path) -> Mapping[str, LastReport]:
    """The floor's reports. They come from the journal, and the releases are worth having even if that is damaged."""
    try:
        return read_core(store).view().reports
    except InputError as error:
        print(f"The floor's reports are left out. {error}", file=sys.stderr)
        return {}
