"""Random days of faulty messages, failed solves and restarts, beside a plain model of the stock.

The model knows what each sender meant. Each release must be what the model would make, or its plan must have a warning
that names the item.
"""

import copy
import json
import random
from collections import Counter
from datetime import timedelta

import pytest

from planner import Lot
from planner.rolling import events
from planner.rolling.core import Core
from tests.support.samples.plants import PREFIX, at, item, quickly, rows, settings

NAMES = "ABC"
DAYS, HORIZON = range(2, 9), 3
HOUR = timedelta(hours=1)


class Model:
    """What the plant should make, lot for lot, had every message that has come so far been taken as it was meant."""

    def __init__(self):
        self.meant, self.made = [], Counter()

    def demand(self, name, day):
        total = Counter()
        for _, topic, message in sorted(self.meant, key=lambda each: each[0]):
            given = [row["quantity"] for row in message.get("demand", ()) if (row["item"], day_of(row)) == (name, day)]
            if given or ("replaces" in message and int(message["replaces"]["from"][-2:]) <= day):
                total[topic] = sum(given)
        return sum(total.values())

    def lot(self, name, day):
        counts = [
            (time, sum(given))
            for time, _, message in self.meant
            if (given := [row["on_hand"] for row in message.get("stock", ()) if row["item"] == name])
        ]
        time, stock = max(counts)
        for past in range(time.day, day):
            share = 1 - (time - at(f"{past} 00:00")) / (24 * HOUR) if past == time.day else 1
            stock = max(0, stock + share * (self.made[name, past] - self.demand(name, past)))
        return max(0, self.demand(name, day) - stock)


def day_of(row):
    return int(row["due"][-2:])


def spoilt(rng, message):
    """The message with one row, or its heading, made unusable."""
    message = copy.deepcopy(message)
    given = message.get("demand") or message["stock"]
    row, figure = rng.choice(given), "quantity" if "demand" in message else "on_hand"
    faults = [lambda: row.update({figure: f"{row[figure]} kg"}), lambda: row.update({figure: None})]
    faults += [lambda: row.update(item=row["item"].lower()), lambda: message.update(ids=message.pop("id"))]
    if "demand" in message:
        faults.append(lambda: row.update(item=f"{row['item']}x"))
        faults.append(lambda: row.update(due=row["due"].replace("-03-", "-13-")))
    rng.choice(faults)()
    return message


def random_post(rng, *, faulty):
    """Arrival, topic, payload as it comes, and the message's time with its payload as it was meant."""
    for number, minutes in enumerate(sorted(rng.sample(range(24 * 60 * len(DAYS)), 6 * len(DAYS)))):
        time = at("1 13:00") + timedelta(minutes=minutes)
        message, some = {"id": f"m{number}"}, rng.sample(NAMES, rng.randint(1, 3))
        if rng.random() < 0.4:
            stock = [{"item": name, "on_hand": rng.randint(0, 30)} for name in some for _ in range(rng.randint(1, 2))]
            topic, message = "inventory", message | {"as_of": time.isoformat(), "stock": stock}
        else:
            days = rng.sample(range(time.day + 1, time.day + 5), 3)
            demand = rows(*((name, day, rng.choice([0, 40, 70, 100])) for name in some for day in days))
            topic = rng.choice(["forecast", "forecast/retail"])
            message |= {"issued_at": time.isoformat(), "demand": demand}
            if rng.random() < 0.5:
                message["replaces"] = {"from": f"2026-03-{time.day + 1:02}"}
        arrival = time + rng.choice([0, 0, 3, 20]) * HOUR
        first = spoilt(rng, message) if faulty and rng.random() < 0.25 else message
        yield arrival, topic, first, (time, message)
        if rng.random() < 0.2:
            yield arrival + rng.randint(0, 30) * HOUR, topic, first, None
        if first is not message and rng.random() < 0.7:
            yield arrival + rng.randint(1, 30) * HOUR, topic, message | {"id": f"m{number}-mended"}, None


class Days:
    """A service whose solver sometimes fails, and which is sometimes killed."""

    def __init__(self, rng):
        self.rng, self.model, self.plans, self.judged = rng, Model(), {}, Counter()
        self.core = Core(settings(items=[item(name) for name in NAMES], plant={"horizon": HORIZON}))
        self.start(at("1 12:00"))

    def start(self, time):
        for event in (*self.core.startup(self.core.settings, time), events.Connected(time)):
            self.handle(event)

    def deliver(self, time, topic, payload, meant):
        self.run_to(time)
        if self.rng.random() < 0.1:
            self.core = Core.restore(self.core.snapshot())
            self.start(time)
        if meant:
            self.model.meant.append((meant[0], topic, meant[1]))
        self.handle(events.Message(time, f"{PREFIX}/{topic}", json.dumps(payload).encode()))

    def run_to(self, time):
        while (wake := self.core.next_wake()) and wake < time:
            self.handle(events.Tick(now := max(wake, self.core.now)))
            if job := self.core.job:
                fails = self.rng.random() < 0.3
                self.handle(events.SolveFailed(now, job.id, "?") if fails else events.Solved(now, job.id, solved(job)))

    def handle(self, event):
        for sent in (effect for effect in self.core.handle(event) if isinstance(effect, events.Publish)):
            if sent.topic.endswith("/plan"):
                self.plans[sent.payload["id"]] = sent.payload
            elif sent.release:
                self.judge(sent.payload)
                self.core.handle(events.Confirmed(event.time, sent.release))

    def judge(self, release):
        day, lots = int(release["period"][-2:]), {lot["item"]: lot["quantity"] for lot in release["lots"]}
        doubts = [text for text in self.plans[release["plan"]]["warnings"] if not is_about_the_plant(text)]
        for name in NAMES if (NAMES[0], day) not in self.model.made else ():
            is_named = any(f'"{name}"' in text for text in doubts)
            is_right = lots.get(name, 0) == pytest.approx(self.model.lot(name, day), abs=1e-3)
            assert is_right or is_named, (release, self.model.lot(name, day), name)
            self.judged[is_right, is_named] += 1
            self.model.made[name, day] = lots.get(name, 0)


def is_about_the_plant(warning):
    """These are true of the model too, so they excuse no wrong lot."""
    return any(words in warning for words in ("is lost", "An added lot", "is stale", "forecast ends"))


def solved(job):
    """Each period's net demand, which is the optimum here, without the time that a solver takes to start."""
    lots, stocks = [], {}
    for each in job.problem.items:
        stock, stocks[each.id] = each.initial_stock, []
        for period, wanted in enumerate(each.demand, 1):
            if wanted > stock:
                lots.append(Lot(item=each.id, period=period, quantity=round(wanted - stock, 6)))
            stocks[each.id].append(stock := max(0, stock - wanted))
    return quickly(job).model_copy(update={"lots": lots, "stock": stocks})


def live_through(seed, *, faulty):
    rng = random.Random(seed)
    days, start = Days(rng), at("1 12:00")
    count = {"as_of": start.isoformat(), "stock": [{"item": name, "on_hand": 0} for name in NAMES]}
    days.deliver(start, "inventory", count, (start, count))
    days.deliver(start, "forecast", {"demand": []}, None)
    for post in sorted(random_post(rng, faulty=faulty), key=lambda post: post[0]):
        days.deliver(*post)
    assert sum(days.judged.values()) >= len(NAMES) * (len(DAYS) - 1)
    return days.judged


@pytest.mark.parametrize("seed", [*range(30), 32, 63, 128])
def test_each_release_is_right_or_its_plan_names_the_item(seed):
    live_through(seed, faulty=True)


@pytest.mark.parametrize("seed", range(10))
def test_messages_that_are_only_late_or_repeated_give_right_releases_and_no_warning(seed):
    assert set(live_through(seed, faulty=False)) == {(True, False)}
