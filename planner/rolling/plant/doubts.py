"""What the service could not take, or had to assume, and the warnings that say so.

A doubt stands until a later message settles it, or until it can no longer change a lot.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal

from planner.model.errors import quote
from planner.model.wording import listed
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.demand.forecasts import Clearing

Kind = Literal["not taken", "same time", "other zone", "two topics", "debt", "before count", "missing part", "unread"]

NO_NAME = ""
"""Stands for the item of a row that names none, and of a message that cannot be read at all."""
_MOST_NAMES, _MOST_PER_NAME = 25_000, 500
"""For one topic. Past these, doubts lose their name or their date, so that a faulty sender cannot fill the memory."""
_CLEARINGS_KEPT = 100
_NAMES_SHOWN, _ROWS_SHOWN = 200, 3

_WARNINGS: dict[Kind, str] = {
    "not taken": (
        "Not taken on {topic}, so the plan rests on what came before: {what}. "
        "The cause went out on rejected. Mend the message, and send it again under a new id."
    ),
    "same time": (
        "Two messages on {topic} have the same time and differ, so the later arrival replaced the other: {what}. "
        "If they were meant to add up, send them as one message. Either way, send it with a later time."
    ),
    "other zone": (
        "Every date on {topic} is midnight in another time zone or before plant.day_starts, "
        "which falls on another day at the plant: {what}. "
        "If whole days were meant, take these rows back, and send plain dates such as 2026-03-03."
    ),
    "two topics": (
        "A count on {topic} came close to one on another topic, and only the later stands: {what}. "
        "A count is the whole plant's stock. If these are parts of it, send them as rows of one message."
    ),
    "missing part": (
        "A complete count on {topic} lacks a part, so the items that it leaves out keep their last count: {what}. "
        "Send it again."
    ),
    "unread": (
        "A count on {topic} may have dates that were not read, so this stock is taken as if it had none: {what}. "
        'Give its last day of use as "expires" and its first as "available", each a date such as "2026-03-03".'
    ),
    "debt": (
        "A count has wiped out what was owed: {what}. "
        "If it is still owed, send a negative count, which is the stock less what is owed."
    ),
    "before count": (
        "Demand on {topic} is due before the item's count, so it is left out: {what}. "
        "If it is still owed, give it a later date, or send a negative count, which is the stock less what is owed."
    ),
}


@dataclass(frozen=True)
class Doubt:
    """One thing in doubt about one item or resource."""

    kind: Kind
    said: str  # The quantity and the date, in the warning's words.
    stamp: Stamp | None  # Of the message that raised it. None if its time could not be read.
    lapses: datetime  # A count from this time on, or where counts do not matter a plan from it on, is not affected.
    at: datetime | None = None  # The row's `due` or `from`, if that could be read.
    quantity: float | None = None  # What the row would have made it, if that could be read.
    earliest: datetime | None = None  # For a row with no usable date: the first that it may have meant.
    beside: tuple[tuple[datetime, int], ...] = ()  # Sound rows that came with it, by which its mend is known.
    times: int = 1  # How many rows with no usable date had this quantity.
    subjects: tuple[str, ...] = ()  # The fields that an override sets, an order's id, or the topics of two counts.

    def yields_to(self, stamp: Stamp) -> bool:
        """Whether a message with this stamp is new enough to settle it."""
        if self.stamp is None:
            return True
        return stamp.at > self.stamp.at if self.kind == "same time" else not self.stamp.outranks(stamp)


Test = Callable[[str, str, Doubt], bool]
"""A question about a doubt, given its topic, its item's or resource's name, and itself."""


@dataclass
class Doubts:
    """The standing doubts, by topic and then by the name of the item or resource."""

    topics: dict[str, dict[str, tuple[Doubt, ...]]] = field(default_factory=dict)
    refused_clearings: tuple[tuple[str, Clearing], ...] = ()  # The latest, by topic. Older rows may yet arrive.

    def of(self, topic: str, name: str) -> tuple[Doubt, ...]:
        return self.topics.get(topic, {}).get(name, ())

    def add(self, topic: str, name: str, doubts: Iterable[Doubt]) -> None:
        """Each takes the place of one that is no newer, and is of the same kind and date."""
        names = self.topics.get(topic, {})
        if name not in names and len(names) >= _MOST_NAMES:
            name, doubts = NO_NAME, [replace(doubt, at=None, quantity=None) for doubt in doubts]
        standing = {_key(doubt): doubt for doubt in names.get(name, ())}
        for doubt in doubts:
            if _key(doubt) not in standing and len(standing) >= _MOST_PER_NAME:
                doubt = replace(doubt, said="more rows", at=None, quantity=None, subjects=())
            old = standing.get(_key(doubt))
            if not (old and old.stamp and doubt.stamp and old.stamp.outranks(doubt.stamp)):
                standing[_key(doubt)] = doubt
        if standing:
            self.topics.setdefault(topic, names)[name] = tuple(standing.values())

    def drop(self, topic: str, name: str, subjects: tuple[str, ...]) -> None:
        """Drop one name's doubts about these subjects."""
        names = self.topics.get(topic, {})
        if left := tuple(doubt for doubt in names.pop(name, ()) if doubt.subjects != subjects):
            names[name] = left

    def add_clearing(self, topic: str, clearing: Clearing) -> None:
        """Remember a `replaces` that was not taken."""
        self.refused_clearings = (*self.refused_clearings, (topic, clearing))[-_CLEARINGS_KEPT:]

    def settle(self, is_settled: Test, topics: Iterable[str] | None = None) -> None:
        """Drop the doubts that pass the test, on these topics or on all."""
        for topic in list(self.topics if topics is None else topics):
            names = {
                name: left
                for name, doubts in self.topics.get(topic, {}).items()
                if (left := tuple(doubt for doubt in doubts if not is_settled(topic, name, doubt)))
            }
            if names:
                self.topics[topic] = names
            else:
                self.topics.pop(topic, None)

    def warnings(self, matters: Test) -> Iterator[str]:
        """One warning for each topic and kind of doubt."""
        for topic, names in sorted(self.topics.items()):
            by_kind: defaultdict[Kind, dict[str, list[Doubt]]] = defaultdict(dict)
            for name, doubts in sorted(names.items()):
                for doubt in (doubt for doubt in doubts if matters(topic, name, doubt)):
                    by_kind[doubt.kind].setdefault(name, []).append(doubt)
            for kind, named in sorted(by_kind.items()):
                what = listed((_describe(name, doubts) for name, doubts in named.items()), _NAMES_SHOWN)
                yield _WARNINGS[kind].format(topic=quote(topic), what=what)

    def copy(self) -> "Doubts":
        return Doubts({topic: dict(names) for topic, names in self.topics.items()}, self.refused_clearings)


def _key(doubt: Doubt) -> tuple[object, ...]:
    return doubt.kind, doubt.at or doubt.quantity, doubt.subjects


def _describe(name: str, doubts: list[Doubt]) -> str:
    in_order = sorted(doubts, key=lambda doubt: doubt.at.timestamp() if doubt.at else 0)
    rows = listed((doubt.said for doubt in in_order), _ROWS_SHOWN)
    return f"{quote(name) if name else 'something with no item'} ({rows})"
