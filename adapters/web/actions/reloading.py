"""A reload of the config as a proposal, with what the planner should know before confirming it."""

from collections.abc import Iterator
from datetime import datetime

from adapters.config.differences import Change, in_words
from adapters.config.rereading import Reading
from adapters.web.actions.proposals import Proposal
from adapters.web.host import Unsent
from planner.model.errors import quote
from planner.model.wording import listed
from planner.rolling.views import PlantView

_NAMES_SHOWN = 10


def propose_reload(reading: Reading, unsent: Unsent, view: PlantView, now: datetime) -> Proposal:
    changes = in_words(reading.differences) or "nothing that a reload can apply has changed"
    return Proposal([unsent], f"Reload the config: {changes}.", [*_notes(reading, view, now), *reading.oddities])


def _notes(reading: Reading, view: PlantView, now: datetime) -> Iterator[str]:
    def items(change: Change) -> list[str]:
        return [each.id for each in reading.differences if (each.kind, each.change) == ("item", change)]

    if removed := items("removed"):
        yield (
            f"Removed from the config: {_listed(removed)}. Nothing more is planned for a removed item, "
            "whatever its orders and forecast, and its count is lost."
        )
        running = (release for release in view.releases if now < release.message.end)
        if firm := sorted({lot.item for release in running for lot in release.lots}.intersection(removed)):
            yield f"The released lots of {_listed(firm)} stay firm. Tell the floor if they should not be made."
    if added := items("added"):
        yield (
            f"New in the config: {_listed(added)}. After the reload, send a new item's count, even one of 0, and its "
            "forecast or orders. Until then it is not planned. Rows that were sent for it before were rejected."
        )
    if (period := reading.config.settings.plant.period) != view.settings.plant.period:
        yield (
            f"The period becomes {quote(period)}, and no figure is converted. Each capacity, pin and lot limit, "
            "in the config or under Overrides, then holds whole for each new period in its dates."
        )
    if reading.needs_restart:
        yield f"A restart is needed for the change to {', '.join(reading.needs_restart)}. A reload does not apply it."


def _listed(ids: list[str]) -> str:
    return listed(map(quote, ids), _NAMES_SHOWN)
