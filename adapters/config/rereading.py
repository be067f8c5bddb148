"""A config that was read again, as far as a running service can take it."""

from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain, islice
from typing import Self

from adapters.config.differences import Difference, differences
from adapters.config.loading import Config
from adapters.config.oddities import oddities

MOST_ODDITIES = 10
_BOUND_SECTIONS = ("mqtt", "store", "web")
"""The connection, the store and the page's socket are opened once, at the start."""


@dataclass(frozen=True)
class Reading:
    """What a reload would do, by the files as they were at one moment."""

    config: Config  # What would apply. A setting that needs a restart has its running value here.
    differences: list[Difference]
    needs_restart: list[str]  # The keys of such settings that the files have otherwise.
    oddities: list[str]  # The first of what looks odd in it, and did not in the running config.

    @classmethod
    def of(cls, found: Config, running: Config, now: datetime) -> Self:
        """Compare the config that was found in the files with the one that is running."""
        held = ["plant.id"] if found.settings.plant.id != running.settings.plant.id else []
        for section in _BOUND_SECTIONS:
            kept = dict(getattr(running, section))
            held += [f"{section}.{key}" for key, value in getattr(found, section) if value != kept[key]]
        plant = found.settings.plant.model_copy(update={"id": running.settings.plant.id})
        settings = found.settings.model_copy(update={"plant": plant, "prefix": running.settings.prefix})
        config = replace(found, settings=settings, mqtt=running.mqtt, store=running.store, web=running.web)
        changes = differences(running, config)
        known = {*running.unread, *(oddities(running.settings, now) if changes else ())}
        odd = chain(config.unread, oddities(settings, now) if changes else ())
        return cls(config, changes, held, list(islice((text for text in odd if text not in known), MOST_ODDITIES)))


@dataclass(frozen=True)
class Loaded:
    """The config that a service runs with, and what its last reload left open."""

    config: Config
    since: datetime  # The start, or the last reload that changed anything.
    reloaded: bool = False
    faults: tuple[str, ...] = ()  # Why the last reload was refused.
    needs_restart: tuple[str, ...] = ()
