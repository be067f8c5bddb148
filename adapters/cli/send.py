"""`lotplan send`."""

import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import table_options as flags
from adapters.cli.options import CONFIG, ConfigFlag
from adapters.config.loading import Config, load_config
from adapters.logs.writing import format_line
from adapters.system.files import read_bytes
from adapters.tables.options import ReadOptions
from adapters.tables.sending.outgoing import Kind, Outgoing, encode, file_messages, topic_of
from adapters.tables.sending.replies import rejection_notes, status_notes
from planner.model.errors import InputError

LONGEST_WAIT = 600


def command(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help="Demand to come, or a count of stock.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file or a workbook; - is standard input.")],
    config: ConfigFlag = CONFIG,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the messages in the log format instead.")] = False,
    source: Annotated[str | None, typer.Option(metavar="NAME", help="Forecasts of different sources add up.")] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="The file is this source's whole forecast from now on.")
    ] = False,
    as_of: Annotated[
        str | None, typer.Option(metavar="TIME", help="When a count with no date was taken. Default: now.")
    ] = None,
    wait: Annotated[
        int, typer.Option(metavar="SECONDS", min=0, max=LONGEST_WAIT, help="How long to listen for a rejection.")
    ] = 1,
    sheet: flags.SheetFlag = None,
    encoding: flags.EncodingFlag = None,
    decimal: flags.DecimalFlag = None,
    date_order: flags.DateOrderFlag = None,
    item_column: flags.ItemColumnFlag = None,
    date_column: flags.DateColumnFlag = None,
    quantity_column: flags.QuantityColumnFlag = None,
    incoming_column: flags.IncomingColumnFlag = None,
) -> None:
    """Publish a CSV or Excel file as a forecast or a count.

    It may have a row per item and date, the dates across, or the items across. If any cell can be read in two ways,
    nothing is sent, and the error names the flag that settles it.
    """
    plant, now = load_config(config), datetime.now(UTC)
    topic = plant.settings.topic(topic_of(kind, source))
    outgoing = file_messages(
        kind,
        read_bytes(file),
        str(file),
        items=plant.settings.item,
        zone=plant.settings.calendar.zone,
        now=now,
        options=ReadOptions(
            sheet, encoding, decimal, date_order, item_column, date_column, quantity_column, incoming_column
        ),
        replace=replace,
        as_of=as_of,
        calendar=plant.settings.calendar,
    )
    if dry_run:
        for payload in outgoing.payloads:
            print(format_line(now, topic, payload))
        notes = [f"Would send {outgoing.summary}, to {topic}.", *outgoing.notes]
    else:
        notes = outgoing.notes + _publish(plant, topic, outgoing, str(file), wait)
        print(f"Sent {outgoing.summary}, to {topic}.", flush=True)
    for note in notes:
        print(note, file=sys.stderr)


def _publish(plant: Config, topic: str, outgoing: Outgoing, name: str, wait: int) -> list[str]:
    """Returns what the sender should know of the service's reply."""
    from adapters.mqtt.address import Address  # a dry run need not wait for MQTT to be imported
    from adapters.mqtt.sending import publish_all

    status, rejected = plant.settings.topic("status"), plant.settings.topic("rejected")
    ids, notes = [payload["id"] for payload in outgoing.payloads], list[str]()

    def cut(limit: int) -> list[tuple[str, bytes]]:
        parts = outgoing.cut(limit)
        ids.extend(part["id"] for part in parts)
        return [(topic, encode(part)) for part in parts]

    messages, watch = [(topic, encode(payload)) for payload in outgoing.payloads], [status, rejected] if wait else []
    try:
        heard = publish_all(Address.of(plant.mqtt), messages, watch=watch, seconds=wait, cut=cut, note=notes.append)
    except InputError as error:
        raise InputError(f"{plant.path}: {error}") from None
    if heard is None or not wait:
        return notes
    before = [reply.payload for reply in heard if reply.topic == status and reply.retained]
    since = [reply.payload for reply in heard if reply.topic == status and not reply.retained]
    rejections = [reply.payload for reply in heard if reply.topic == rejected]
    return notes + rejection_notes(rejections, ids, name) + status_notes(before, since, status)
