"""The overrides that stand, each with the stretches of time for which it does."""

from bisect import insort
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

from planner.rolling.messages.incoming import EVERY_RESOURCE, RESOURCE_OVERRIDES
from planner.rolling.messages.repeats import digest
from planner.rolling.plant.lines.line_setups import LineSetups
from planner.rolling.plant.lines.ways import Setup, Way
from planner.rolling.plant.rules.override import Override
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import FOREVER, INSTANT, Calendar, Period
from planner.rolling.time.hours import Interval, joined, without

Chosen = Callable[[str, str], bool]
"""Says, of a field and an item, route or resource, whether its overrides are wanted."""


@dataclass(frozen=True)
class StandingOverride:
    """An override that holds now or later, or one of the config's that would if it had not been taken back."""

    name: str  # Its field.
    target: str  # A resource, "*", or a `Setup.target`.
    entry: Override
    stretches: list[Interval]  # What newer overrides leave of it: whole periods, or for a closure any time from now.
    in_config: bool = False
    is_set_aside: bool = False
    is_left_behind: bool = False  # Its item, route or resource has left the config, so it does nothing.
    exceptions: tuple[str, ...] = ()  # For "*": the resources for which some of it does not hold.
    setup: Setup | None = None  # For `set_up_for`, which holds at `entry.start` and has no stretches. None is clean.

    @property
    def id(self) -> str:
        """It stays the same for as long as the override stands, and over a restart."""
        start, end, value, stamp = self.entry.identity
        figures = start.timestamp(), end.timestamp(), value if value is None else float(value), tuple(stamp)
        return id_prefix(self.name, self.target) + digest(repr((figures, self.setup, self.is_set_aside)))[:12]


def id_prefix(name: str, target: str) -> str:
    """How the ids of one field of one item or resource begin, so that one is found without listing all."""
    return f"{name}-{digest(target)[:8]}-"


def standing(values: Values, now: datetime, chosen: Chosen = lambda *_: True) -> list[StandingOverride]:
    """All but `set_up_for` and those that are left behind. Closures that overlap each stand whole."""
    layers, found = (values.config_in_force, values.from_messages), []
    every = _of_target("closed", EVERY_RESOURCE, values, now)
    exceptions = defaultdict[str, list[str]](list)
    for name, target in sorted({(n, t) for layer in layers for n, targets in layer.fields.items() for t in targets}):
        if not (_is_configured(name, target, values.settings) and chosen(name, target)):
            continue
        own = _of_target(name, target, values, now)
        if name == "closed":
            for shared in _not_shared_by(own, every):
                exceptions[shared].append(target)
            own = _beyond(own, every)
        found += own
    if chosen("closed", EVERY_RESOURCE):
        found += [replace(each, exceptions=tuple(exceptions[each.id])) for each in every]
    for name, target, entry in values.from_messages.set_aside:
        start, end = _reach(name, entry, values.settings.calendar)
        is_in_config = any(each.identity == entry.identity for each in values.from_config.of(name, target))
        if is_in_config and now < end and chosen(name, target):
            stretch = max(start, _since(name, values.settings.calendar, now)), end
            found.append(StandingOverride(name, target, entry, [stretch], in_config=True, is_set_aside=True))
    return found


def left_behind(values: Values, now: datetime, chosen: Chosen = lambda *_: True) -> list[StandingOverride]:
    """The messages' overrides for what has left the config. They would hold again if it came back."""
    found = []
    for name, targets in sorted(values.from_messages.fields.items()):
        for target in sorted(targets):
            is_every = name == "closed" and target == EVERY_RESOURCE
            if is_every or _is_configured(name, target, values.settings) or not chosen(name, target):
                continue
            own = _of_target(name, target, values, now)
            own = _beyond(own, _of_target(name, EVERY_RESOURCE, values, now)) if name == "closed" else own
            found += [replace(each, is_left_behind=True) for each in own if not each.in_config]
    return found


def standing_corrections(lines: LineSetups, chosen: Chosen = lambda *_: True) -> list[StandingOverride]:
    """The overrides of `set_up_for` that no later one replaces."""
    return [
        StandingOverride("set_up_for", line, Override(each.at, each.at, None, each.stamp), [], setup=each.setup)
        for line in sorted(lines.corrections)
        if chosen("set_up_for", line)
        for each in lines.of(line)
    ]


def is_whole(override: StandingOverride, calendar: Calendar, now: datetime) -> bool:
    """Whether it stands for all that is left of its time."""
    start, end = _reach(override.name, override.entry, calendar)
    return override.stretches in ([], [(max(start, _since(override.name, calendar, now)), end)])


def _is_configured(name: str, target: str, settings: Settings) -> bool:
    if name in RESOURCE_OVERRIDES:
        return target in settings.resource
    item, route = Setup.of_target(target)
    return item in settings.item and (route is None or Way.of(settings, item, route) is not None)


def _not_shared_by(own: Sequence[StandingOverride], every: Sequence[StandingOverride]) -> Iterator[str]:
    """The ids of the closures of every resource, of which some part does not hold for one."""
    stretches = {(each.entry.identity, each.is_set_aside): each.stretches for each in own}
    for shared in every:
        if _less(shared.stretches, stretches.get((shared.entry.identity, shared.is_set_aside), [])):
            yield shared.id


def _beyond(own: Sequence[StandingOverride], every: Sequence[StandingOverride]) -> list[StandingOverride]:
    """A resource's closures, without those that the closures of every resource account for."""
    shared = {(each.entry.identity, each.is_set_aside): each.stretches for each in every}
    return [each for each in own if _less(each.stretches, shared.get((each.entry.identity, each.is_set_aside), []))]


def _less(stretches: Sequence[Interval], gaps: Sequence[Interval]) -> list[Interval]:
    return [part for stretch in stretches for part in without(stretch, gaps)]


def _of_target(name: str, target: str, values: Values, now: datetime) -> list[StandingOverride]:
    config, messages = values.config_in_force.of(name, target), values.from_messages.of(name, target)
    entries, stretches = (*config, *messages), defaultdict[tuple[int, bool], list[Interval]](list)
    for part, holding in _parts(name, entries, values.settings.calendar, now):
        for key in _in_force(entries, holding, len(config), part, may_overlap=name == "closed"):
            stretches[key].append((part.start, part.end))
    return [
        StandingOverride(name, target, entries[place], joined(parts), place < len(config), is_set_aside)
        for (place, is_set_aside), parts in stretches.items()
    ]


def _parts(
    name: str, entries: Sequence[Override], calendar: Calendar, now: datetime
) -> Iterator[tuple[Period, list[int]]]:
    """Each stretch in which nothing begins or ends, with the places of the entries that hold in it, in order."""
    since, edges = _since(name, calendar, now), defaultdict[datetime, list[int]](list)
    for place, entry in enumerate(entries):
        start, end = _reach(name, entry, calendar)
        if (start := max(start, since)) < end:
            edges[start].append(place)
            edges[end].append(place)
    holding: list[int] = []
    begun: set[int] = set()
    for start, end in pairwise(sorted(edges)):
        for place in edges[start]:
            if place in begun:
                holding.remove(place)
            else:
                begun.add(place)
                insort(holding, place)
        yield Period("", start, end), holding


def _in_force(
    entries: Sequence[Override], holding: Sequence[int], in_config: int, part: Period, *, may_overlap: bool
) -> Iterator[tuple[int, bool]]:
    """The places of the entries that stand in one stretch, each with whether nulls have set it aside.

    The first is the one that `deciding` gives. The first `in_config` entries are the config's.
    """
    is_nulled = is_set_aside = is_closed = False
    for place in reversed(holding):
        entry, is_sent = entries[place], place >= in_config
        if is_sent and is_nulled:
            is_set_aside &= entry.value is None
        elif entry.is_taken_back(part):
            continue
        elif entry.value is None:
            if not is_sent:
                return
            is_nulled = is_set_aside = True
        else:
            if entry.value or not is_closed:
                yield place, is_set_aside
            if not (may_overlap and entry.value):
                return
            is_closed = True


def _since(name: str, calendar: Calendar, now: datetime) -> datetime:
    return now if name == "closed" else calendar.holding(now).start


def _reach(name: str, entry: Override, calendar: Calendar) -> Interval:
    """A closure holds to the instant, and any other override for whole periods."""
    if name == "closed":
        return entry.start, entry.end
    end = calendar.holding(entry.end - INSTANT).end if entry.end < FOREVER else FOREVER
    return calendar.holding(entry.start).start, end
