"""Some days of a simulated plant and the service's core, with random events and two restarts."""

import random
from collections import Counter
from datetime import timedelta

from planner.rolling.core import Core
from planner.rolling.driver import Driver
from planner.rolling.time.calendar import INSTANT
from tests.support.plant_days.floor import DAY, MINUTE
from tests.support.plant_days.post import Post

DAYS = 6
EXACTLY = 2e-5
"""Both sides round each lot to a millionth."""
TRUE_OF_THE_PLANT = ("owed", "overdue", "is stale", "no longer fit", "add_lot")
"""Warnings with these words tell of what really happened, so they excuse no wrong figure."""


def doubts_of(plan):
    """The warnings that may excuse a wrong figure."""
    return [
        text
        for text in plan["warnings"]
        if text.startswith("Not taken") or not any(words in text for words in TRUE_OF_THE_PLANT)
    ]


class Days:
    """A test gives it `plant_of` and `floor_of`, `solve` for each draft, and `judge` for each release on time."""

    def __init__(self, seed, **faults):
        self.rng = rng = random.Random(seed)
        self.settings, self.start = self.plant_of(rng)
        self.post = Post(random.Random(f"post {seed}"), **faults)
        self.floor = self.floor_of(rng, self.settings, self.start, self.post)
        self.driver = Driver(self.settings, self.hear, self.solve)
        self.seen, self.plans, self.sent, self.problem = Counter(), {}, {}, None

    def live(self):
        floor, factory = self.floor, self.floor.factory
        self.driver.start(self.start)
        for topic, payload in floor.open():
            self.driver.send(self.start, topic, payload)
        half_hours = [self.start + timedelta(minutes=30 * n) for n in range(1, 48 * DAYS)]
        tasks = dict.fromkeys(self.rng.sample(half_hours, 14 * DAYS), floor.do_something)
        tasks |= dict.fromkeys((time + 10 * MINUTE for time in self.rng.sample(half_hours, 2)), self.restart)
        for day in range(1, DAYS + 1):
            release = factory.shifts.at(factory.today + day * DAY) - self.settings.schedule.release_lead
            tasks |= {release - 10 * MINUTE: floor.count} if floor.only_lists else {}
            tasks[release] = lambda: self.driver.advance(factory.now)
        for now, task in sorted(tasks.items()):
            while letter := self.post.next_by(now):
                self.run_to(letter.arrives)
                self.driver.send(letter.arrives, letter.topic, letter.payload)
            self.run_to(now)
            task()
        assert self.seen["lots"] >= DAYS - 1  # A restart may hold up the last.
        return self.seen

    def run_to(self, time):
        """The core goes first, so that the plant hears of a late release when it goes out."""
        self.driver.advance(time - INSTANT)
        self.floor.factory.run_to(max(self.floor.factory.now, time))

    def restart(self):
        self.driver.advance(now := self.floor.factory.now)
        self.driver = Driver(Core.restore(self.driver.core.snapshot()), self.hear, self.solve)
        self.driver.start(now)

    def hear(self, time, publish):
        topic, message = publish.topic.rpartition("/")[2], publish.payload
        if topic == "plan":
            self.plans[message["id"]] = message
        elif topic == "rejected":
            self.seen["rejected"] += not message["topic"].endswith("command")
        elif topic in ("lots", "amendments") and message["id"] in self.sent:
            assert message == self.sent[message["id"]]
        elif topic in ("lots", "amendments"):
            assert not {lot["id"] for lot in message["lots"]} & set(self.floor.factory.lots)
            self.sent[message["id"]] = message
            self.seen[topic] += 1
            self.floor.factory.run_to(max(time, self.floor.factory.now))
            if topic == "lots" and not message["late"]:
                self.judge(message, self.plans[message["plan"]])
            self.floor.take(message)
