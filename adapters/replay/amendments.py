"""The amendments that a run makes, those that its log shows, and how two such lists differ."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from planner.model.definition.items import way_name
from planner.model.errors import quote
from planner.model.numbers import plain
from planner.rolling.messages.floor import AmendmentMessage


@dataclass(frozen=True)
class Added:
    """An amendment, with the time at which it was first seen."""

    time: datetime
    message: AmendmentMessage


Amendments = dict[str, Added]
"""By id, oldest first."""


@dataclass(frozen=True)
class AmendmentDifference:
    """One amendment that two runs made differently. None where a run did not make it."""

    before: AmendmentMessage | None
    after: AmendmentMessage | None

    @property
    def either(self) -> AmendmentMessage:
        message = self.before or self.after
        assert message is not None
        return message

    @property
    def period(self) -> str:
        return self.either.period

    def describe(self, before: str, after: str) -> list[str]:
        """What differs, as one phrase. The arguments say where: `in the log`, `in the replay`."""
        name = f"the amendment {quote(self.either.id)}"
        if self.before is None or self.after is None:
            return [f"{name} adds {_lots(self.either)} only {before if self.before else after}"]
        if _lots(self.before) == _lots(self.after):
            return [f"{name} adds the same lots, but an id or a time {before} is not that {after}"]
        return [f"{name} adds {_lots(self.before)} {before} and {_lots(self.after)} {after}"]


def same_lots(one: AmendmentMessage, other: AmendmentMessage) -> bool:
    """Whether two amendments tell the floor the same, whenever each was made."""

    def order(amendment: AmendmentMessage) -> tuple[object, ...]:
        lots = {
            lot.id: (lot.item, lot.route, lot.position, lot.quantity, lot.purchase, lot.available)
            for lot in amendment.lots
        }
        return amendment.release, amendment.period, lots

    return order(one) == order(other)


def amendment_differences(before: Amendments, after: Amendments) -> Iterator[AmendmentDifference]:
    """The amendments whose lots differ, or that only one run made. The earliest comes first."""
    for added in sorted((after | before).values(), key=lambda added: added.time):
        one, other = (each.message if (each := run.get(added.message.id)) else None for run in (before, after))
        if not (one and other and same_lots(one, other)):
            yield AmendmentDifference(one, other)


def _lots(amendment: AmendmentMessage) -> str:
    return ", ".join(f"{plain(lot.quantity):,} of {way_name(lot.item, lot.route)}" for lot in amendment.lots)
