"""`lotplan replay` on logs with an added lot."""

import json

import pytest

from adapters.logs.writing import format_line, journal_lines
from planner.rolling import events
from planner.rolling.core import Core
from planner.rolling.driver import Driver
from tests.adapters.replay.test_replay import COUNT, lines_of, published, replay  # noqa: F401
from tests.support.samples import plants
from tests.support.samples.plants import PREFIX, at, rows

ADD_LOT = {"id": "rush", "action": "add_lot", "period": "2026-03-02", "item": "A", "quantity": 7}
RECORDING = [
    ("1 12:00", "inventory", COUNT),
    ("1 12:01", "forecast", {"demand": rows(("A", 2, 10), ("A", 3, 20))}),
    ("2 08:00", "command", ADD_LOT),
    ("3 08:00", "inventory", COUNT),
]


class JournallingCore(Core):
    """Keeps the events as the service's journal would."""

    def __init__(self, settings):
        super().__init__(settings)
        self.journal = []

    def handle(self, event):
        effects = super().handle(event)
        self.journal += [event, *(each for each in effects if isinstance(each, events.Released | events.Amended))]
        return effects


@pytest.fixture(scope="module")
def logs():
    """The same days as a journal, and as a recording of all topics. The broker is lost once after the amendment."""
    core, recording = JournallingCore(plants.settings()), []
    driver = Driver(core, lambda time, sent: recording.append(format_line(time, sent.topic, sent.payload)))
    driver.start(at("1 12:00"))
    for time, topic, payload in RECORDING:
        driver.advance(at(time))
        recording += lines_of([(time, topic, payload)])
        driver.send(at(time), topic, payload)
        if topic == "command":
            driver.deliver(events.Connected(at("2 09:00")))
    return {"journal": list(journal_lines(PREFIX, None, core.journal)), "recording": recording}


def is_amendment(line):
    return json.loads(line)["topic"].endswith(("/amended", "/amendments"))


def test_an_amendment_is_shown_and_printed_once(replay, logs):  # noqa: F811
    shown = replay(logs["journal"]).stdout
    assert "2026-03-02  amended Mon 2 Mar 08:00: 1 lot added\n    7 of A\n" in shown
    assert "4 messages in, 2 releases and 1 amendment out" in shown
    (amendment,) = published(replay(logs["journal"], "--json"), "amendments")
    assert [lot["quantity"] for lot in amendment["lots"]] == [7]


@pytest.mark.parametrize("form", ["journal", "recording"])
@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        (lambda line: line, "Verified: the replay matches the log's 2 releases and 1 amendment,"),
        (lambda line: "" if is_amendment(line) else line, 'adds 7 of "A" only in the replay'),
        (lambda line: "" if "add_lot" in line else line, 'adds 7 of "A" only in the log'),
        (
            lambda line: line.replace('"quantity": 7', '"quantity": 8') if is_amendment(line) else line,
            'adds 8 of "A" in the log and 7 of "A" in the replay',
        ),
    ],
    ids=["whole", "no amendment", "no command", "altered"],
)
def test_verify_holds_each_amendment_against_the_log(replay, logs, form, change, verdict):  # noqa: F811
    result = replay(map(change, logs[form]), "--verify")
    assert verdict in result.stdout
    assert result.exit_code == (0 if verdict.startswith("Verified") else 1)


def test_another_config_that_forbids_the_lot_is_compared(replay, logs):  # noqa: F811
    shown = replay(logs["journal"], items=[plants.item("A", min_lot=10)]).stdout
    assert "Amendments in the log and with plant.toml differ in 1 of 1." in shown
