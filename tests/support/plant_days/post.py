"""The way from a simulated plant to the service, on which messages are held up, repeated and spoilt."""

import copy
from datetime import datetime, timedelta
from typing import NamedTuple

HOUR = timedelta(hours=1)
ROWS = {"inventory": "stock", "orders": "orders", "production": "lots", "overrides": "overrides"}
FIGURES = {"inventory": "on_hand", "orders": "quantity", "production": "made", "overrides": "closed"}


class Letter(NamedTuple):
    arrives: datetime
    topic: str
    payload: dict
    news_of: frozenset = frozenset()  # The items of which the service can know nothing until it comes.
    number: int = 0  # Of the message, in the order of sending. Its parts, repeats and mend have the same.
    spoilt: dict | None = None  # The message as it was meant, if it is spoilt.


def _subjects(letter):
    return {row.get("order") or row.get("lot") for row in letter.payload[ROWS[letter.topic]]}


class Post:
    def __init__(self, rng, *, late, bad):
        self._rng, self._late, self._bad = rng, late, bad
        self._letters, self._sent, self._arrived = [], 0, []

    def send(self, now, topic, payload, items):
        rng, self._sent = self._rng, self._sent + 1
        payload = payload | {"id": f"m{self._sent}"}
        for part in self._parts(topic, payload):
            arrives = now + HOUR * rng.choice([0, 0, 0, 0, 0, 1, 1, 3, 3, 14]) * self._late
            is_spoilt = self._bad and part.get(ROWS.get(topic)) and rng.random() < 0.12
            first = self._spoilt(topic, part) if is_spoilt else part
            self._letters.append(
                Letter(arrives, topic, first, frozenset(items), self._sent, part if is_spoilt else None)
            )
            if self._late and rng.random() < 0.2:
                self._letters.append(Letter(arrives + rng.randint(0, 30) * HOUR, topic, first))
            if is_spoilt and rng.random() < 0.8:
                mended = part | {"id": f"{part['id']}-mended"}
                self._letters.append(Letter(arrives + rng.randint(1, 12) * HOUR, topic, mended, number=self._sent))

    def next_by(self, time):
        """The next letter to arrive, if one does by then."""
        self._letters.sort(key=lambda letter: letter.arrives)
        if not self._letters or self._letters[0].arrives > time:
            return None
        self._arrived.append(self._letters.pop(0))
        return self._arrived[-1]

    def untold(self):
        """The items of which news is still on its way."""
        return {name for letter in self._letters for name in letter.news_of}

    def overtaken(self):
        """The items of spoilt orders and reports that were never mended, but were followed by a later word.

        That settles the doubt, and the service then estimates what happened in between.
        """
        come = {letter.payload.get("id") for letter in self._arrived}
        return {
            name
            for bad in self._arrived
            if bad.spoilt and bad.topic in ("orders", "production") and not bad.spoilt.get("complete")
            if f"{bad.spoilt['id']}-mended" not in come
            if any(
                later.topic == bad.topic
                and later.number > bad.number
                and (later.payload.get("complete") or _subjects(later) & _subjects(bad))
                for later in self._arrived
            )
            for name in bad.news_of
        }

    def _parts(self, topic, payload):
        if not payload.get("complete") or self._rng.random() < 0.8:
            return [payload]
        rows = payload[ROWS[topic]]
        halves = [row for row in rows if row["item"] < "C"], [row for row in rows if row["item"] >= "C"]
        return [
            payload | {"id": f"{payload['id']}/{part}", "part": part, "parts": 2, ROWS[topic]: half}
            for part, half in enumerate(halves, 1)
        ]

    def _spoilt(self, topic, payload):
        """The message with one row, or its heading, made unusable."""
        payload = copy.deepcopy(payload)
        row, figure = self._rng.choice(payload[ROWS[topic]]), FIGURES[topic]
        faults = [lambda: row.update({figure: f"{row[figure]} kg"}), lambda: payload.update(ids=payload.pop("id"))]
        if "item" in row:
            faults.append(lambda: row.update(item=row["item"].lower()))
        if "due" in row:
            faults.append(lambda: row.update(due="2026-13-01"))
        self._rng.choice(faults)()
        return payload
