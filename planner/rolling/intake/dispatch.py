"""Taking one message into the plant's state: its topic, its id, and then its rows."""

import json
from dataclasses import dataclass, field
from typing import Any

from planner.model.collector import collector_paused
from planner.model.errors import InputError, quote
from planner.rolling.events import Message
from planner.rolling.intake.actuals_intake import ActualsIntake
from planner.rolling.intake.add_lot_intake import add_lot
from planner.rolling.intake.arrival import Arrival
from planner.rolling.intake.count_intake import CountIntake
from planner.rolling.intake.forecast_intake import ForecastIntake
from planner.rolling.intake.order_intake import OrderIntake
from planner.rolling.intake.override_intake import OverrideIntake
from planner.rolling.intake.production_intake import ProductionIntake
from planner.rolling.intake.spelling import respell
from planner.rolling.limits import MAX_ROWS
from planner.rolling.messages.incoming import INPUT_TOPICS, CommandMessage
from planner.rolling.messages.outgoing import RejectedRow
from planner.rolling.messages.parsing import excerpt, header, parse
from planner.rolling.messages.repeats import digest
from planner.rolling.plant.releases import Amendment

_RowIntake = ForecastIntake | OrderIntake | CountIntake | OverrideIntake | ProductionIntake | ActualsIntake
_WITH_ROWS: dict[str, tuple[type[_RowIntake], str]] = {
    "forecast": (ForecastIntake, "demand"),
    "orders": (OrderIntake, "orders"),
    "inventory": (CountIntake, "stock"),
    "overrides": (OverrideIntake, "overrides"),
    "production": (ProductionIntake, "lots"),
    "actuals": (ActualsIntake, "demand"),
}
"""By input: what takes it, and the key of its rows."""


def input_topic(prefix: str, topic: str) -> str | None:
    """An input's topic without the prefix, such as `forecast/retail`. None for any other topic."""
    below = topic.removeprefix(f"{prefix}/")
    return below if below != topic and below.partition("/")[0] in INPUT_TOPICS else None


@dataclass
class Receipt:
    """What became of a message. A repeat is neither taken nor rejected."""

    id: str | None = None
    taken: bool = False
    is_repeat: bool = False
    command: CommandMessage | None = None
    amendment: Amendment | None = None  # What an `add_lot` command has added.
    reason: str | None = None
    rows: list[RejectedRow] = field(default_factory=list)


class Intake:
    """One message on its way in."""

    def __init__(self, arrival: Arrival, message: Message) -> None:
        self._arrival, self._message, self._topic = arrival, message, arrival.topic
        self._kind = arrival.topic.partition("/")[0]
        self._receipt = Receipt()

    @collector_paused()
    def take(self) -> Receipt:
        """Take the message unless it is a repeat, and say what became of it."""
        message, topic, receipt, repeats = self._message, self._topic, self._receipt, self._arrival.plant.repeats
        if self._kind == "command" and message.retained:
            return receipt
        data, content = self._parsed()
        known, was_seen = (
            repeats.content_of(topic, receipt.id) if receipt.id else None,
            repeats.has_seen(topic, content),
        )
        if known == content or (message.retained and was_seen):
            receipt.reason, receipt.is_repeat = None, True
            repeats.note(topic, content, receipt.id if known == content else None, retained=message.retained)
            return receipt
        if data is not None:
            respell(self._arrival, data, _WITH_ROWS[self._kind][1] if self._kind in _WITH_ROWS else None)
        if known:
            receipt.reason = f"the id {quote(receipt.id)} was already used on this topic, with other content"
        elif data is not None:
            try:
                self._read(data)
            except InputError as error:
                receipt.reason = str(error)
        # A second copy of a refused message must not bring back the doubts that its mended form has settled.
        is_copy = was_seen and data is not None and not data.keys().isdisjoint(("id", "issued_at", "as_of"))
        if not (receipt.taken or is_copy):
            self._doubt(data)
        # A message of which nothing was taken does not use up its id, so it can be mended and sent again.
        repeats.note(topic, content, receipt.id if receipt.taken else None, retained=message.retained)
        return receipt

    def _parsed(self) -> tuple[dict[str, Any] | None, str]:
        """The payload's data, and a digest that spacing and the order of keys do not change."""
        try:
            if self._message.refused:
                raise InputError(self._message.refused)
            data = parse(self._message.payload)
        except InputError as error:
            self._receipt.reason = str(error)
            return None, digest(self._topic, self._message.payload, str(error))
        if type(data.get("id")) in (str, int):
            self._receipt.id = excerpt(str(data["id"]))
        return data, digest(self._topic, json.dumps(data, sort_keys=True))

    def _read(self, data: dict[str, Any]) -> None:
        receipt = self._receipt
        if self._kind == "command" and data.get("action") == "add_lot":
            receipt.amendment = add_lot(self._arrival, data)
            receipt.taken, receipt.is_repeat = receipt.amendment is not None, receipt.amendment is None
        elif self._kind == "command":
            receipt.command, receipt.taken = header(CommandMessage, data), True
        else:
            rows = _WITH_ROWS[self._kind][0](self._arrival).take(data)
            receipt.reason, receipt.rows, receipt.taken = rows.reason, rows.explained, rows.is_taken

    def _doubt(self, data: dict[str, Any] | None) -> None:
        """Note what a refused message might have changed. An empty one only clears a retained message at the broker."""
        if self._kind == "command" or not (self._message.payload.strip() or self._message.refused):
            return
        intake, key = _WITH_ROWS[self._kind]
        if data and isinstance(data.get(key), list) and len(data[key]) <= MAX_ROWS:
            intake(self._arrival).doubt_all(data)
        elif self._kind != "actuals" or self._arrival.settings.has_service_level:
            self._arrival.doubt_unread(self._message.payload)
