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
from adapters.tables.sending.flags import Flags, Kind
from adapters.tables.sending.outgoing import Outgoing, encode, flagged_messages, topic_of
from adapters.tables.sending.replies import rejection_notes, status_notes
from planner.model.errors import InputError

LONGEST_WAIT = 600


def command(
    context: typer.Context,
    kind: Annotated[
        Kind,
        typer.Argument(metavar="KIND", help="What it holds: forecast, orders, inventory, production or actuals."),
    ],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file or a workbook; - is standard input.")],
    config: ConfigFlag = CONFIG,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the messages in the log format instead.")] = False,
    profile: Annotated[
        str | None, typer.Option(metavar="NAME", help="Flags kept in the config. Those given here outrank them.")
    ] = None,
    source: Annotated[str | None, typer.Option(metavar="NAME", help="Demand from different sources adds up.")] = None,
    replace: Annotated[
        bool | None,
        typer.Option(
            help="The file is this source's whole forecast from now on, or all its actuals for the file's dates.",
            show_default=False,
        ),
    ] = None,
    complete: Annotated[
        bool | None,
        typer.Option(help="Items left out of a count have 0; orders left out are closed. Default: only for orders."),
    ] = None,
    skip_unknown: Annotated[
        bool | None, typer.Option(help="Leave items that the config lacks out of a count or a list of orders.")
    ] = None,
    close_all: Annotated[
        bool | None, typer.Option("--close-all", help="Send a list of orders even if none in it is open.")
    ] = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="TIME", help="When a count, list or report was true. Default: now.")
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
    forecast_column: flags.ForecastColumnFlag = None,
    incoming_column: flags.IncomingColumnFlag = None,
    expires_column: flags.ExpiresColumnFlag = None,
    available_column: flags.AvailableColumnFlag = None,
    order_column: flags.OrderColumnFlag = None,
    lot_column: flags.LotColumnFlag = None,
    status_column: flags.StatusColumnFlag = None,
    unit_column: flags.UnitColumnFlag = None,
    subtract_columns: flags.SubtractColumnsFlag = None,
    ignore_columns: flags.IgnoreColumnsFlag = None,
    take_status: flags.TakeStatusFlag = None,
    skip_status: flags.SkipStatusFlag = None,
    shipped_status: flags.ShippedStatusFlag = None,
    unit: flags.UnitFlag = None,
    units: flags.UnitsFlag = None,
    returns: flags.ReturnsFlag = None,
    several_dates: flags.SeveralDatesFlag = None,
    span: flags.SpanFlag = None,
    year: flags.YearFlag = None,
) -> None:
    """Publish a CSV or Excel file as a forecast, the open orders, a count, what lots have made, or past demand.

    A forecast, a count or actuals may have a row per item and date, the dates across, or the items across. If any cell
    can be read in two ways, nothing is sent, and the error names the flag that settles it.
    """
    plant, now = load_config(config), datetime.now(UTC)
    # Each parameter that is a field of Flags is handed on by its name.
    chosen = Flags.model_construct(**{name: context.params[name] for name in Flags.model_fields})
    chosen = chosen.over_profile(plant.profiles)
    topic = plant.settings.topic(topic_of(kind, chosen.source))
    outgoing = flagged_messages(chosen, read_bytes(file), str(file), plant.settings, now)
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
    probe = (topic, encode(outgoing.probe)) if outgoing.probe else None
    try:
        heard = publish_all(
            Address.of(plant.mqtt), messages, watch=watch, seconds=wait, cut=cut, note=notes.append, probe=probe
        )
    except InputError as error:
        raise InputError(f"{plant.path}: {error}") from None
    if heard is None or not wait:
        return notes
    before = [reply.payload for reply in heard if reply.topic == status and reply.retained]
    since = [reply.payload for reply in heard if reply.topic == status and not reply.retained]
    rejections = [reply.payload for reply in heard if reply.topic == rejected]
    return notes + rejection_notes(rejections, ids, name) + status_notes(before, since, status)
