"""`lotplan replay`, on recordings and on journals."""

import json
import os
import random
import subprocess
import sys
from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from adapters.cli.main import application
from adapters.logs.writing import format_line, journal_lines
from planner.model.errors import InputError
from planner.rolling import events
from planner.rolling.core import Core
from tests.support.samples import plants
from tests.support.samples.fuzzing import mutations
from tests.support.samples.plants import PREFIX, at, item, rows

COUNT = {"stock": [{"item": "A", "on_hand": 0}]}
RECORDING = [
    ("1 12:00", "inventory", COUNT),
    ("1 12:01", "forecast", {"demand": rows(("A", 2, 10), ("A", 3, 20), ("A", 4, 30), ("Z", 2, 1))}),
    ("2 12:00", "weather", "sunny"),
    ("3 12:00", "forecast", {"demand": rows(("A", 5, 40))}),
]
DEARER = {"items": [item("A", setup_cost=25)], "solver": {"calm": 0}}


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(inner)}" for key, inner in value.items()) + "}"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value)


def lines_of(recording):
    return [format_line(at(time), f"{PREFIX}/{topic}", payload) for time, topic, payload in recording]


@pytest.fixture
def replay(tmp_path, monkeypatch):
    """Runs in this process. A refusal is raised, as InputError."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("LOTPLAN_")]:
        monkeypatch.delenv(name)

    def write_config(name, **changes):
        tables = plants.tables(**changes)
        (tmp_path / name).write_text("".join(f"{key} = {toml(value)}\n" for key, value in tables.items()))

    def replay(lines, *flags, **changes):
        write_config("plant.toml", **changes)
        (tmp_path / "log").write_text("".join(f"{line}\n" for line in lines))
        return CliRunner().invoke(application("replay"), ["replay", "log", *flags], catch_exceptions=False)

    write_config("dearer.toml", **DEARER)
    return replay


def published(result, topic):
    lines = map(json.loads, result.stdout.splitlines())
    return [line["payload"] for line in lines if line["topic"] == f"{PREFIX}/{topic}"]


def quantities(result):
    return [sum(lot["quantity"] for lot in release["lots"]) for release in published(result, "lots")]


def test_it_ends_once_the_last_line_is_planned_for(replay):
    result = replay(lines_of(RECORDING), "--json")
    assert quantities(result) == [10, 20]
    assert published(result, "plan")[-1]["made_at"] == "2026-03-03T12:00:02Z"
    assert len(published(result, "rejected")) == 1


@pytest.mark.parametrize(
    ("until", "expected"),
    [("2026-03-01T21:59:59Z", []), ("2026-03-01T22:00", [10]), ("2026-03-06", [10, 20, 30, 40, 0])],
)
def test_until_may_lie_before_or_after_the_logs_end(replay, until, expected):
    assert quantities(replay(lines_of(RECORDING), "--json", "--until", until)) == expected


def test_for_people_it_tells_releases_rejections_and_totals(replay):
    text = replay(lines_of(RECORDING), **DEARER).stdout
    assert "2026-03-02  released Sun 1 Mar 22:00: 1 lot, cost 45\n    30 of A\n" in text
    assert "Rejected Sun 1 Mar 12:01 on lotplan/north/forecast: 1 of 4 rows not taken. row 4: unknown" in text
    assert "3 messages in, 2 releases out, cost 45, 0 unmet." in text


def test_it_says_why_nothing_was_planned(replay):
    assert "Nothing was planned: no forecast was taken." in replay(lines_of(RECORDING[:1])).stdout


def test_two_configs_can_be_compared_on_any_log(replay):
    text = replay(lines_of(RECORDING), "--against", "dearer.toml").stdout
    assert '2026-03-02: "A" is 10 with plant.toml and 30 with dearer.toml' in text
    assert "The cost with dearer.toml is 45 more" in text


def test_a_line_out_of_order_does_not_set_the_clock_back(replay):
    result = replay(lines_of([*RECORDING, ("2 06:00", "forecast", {"demand": rows(("A", 5, 7))})]), "--json")
    times = [json.loads(line)["time"] for line in result.stdout.splitlines()]
    assert (times == sorted(times), published(result, "plan")[-1]["lots"][-1]["quantity"]) == (True, 7)
    assert "line 5 is dated before" in result.stderr


@pytest.mark.parametrize(
    ("lines", "flags", "words"),
    [
        ([], [], "empty.*mosquitto_sub"),
        ([format_line(at("1 12:00"), "lotplan/south/forecast", {})], [], '"lotplan/south/forecast".*mosquitto_sub'),
        (lines_of(RECORDING), ["--until", "soon"], "--until: should be a date or a time"),
        (lines_of(RECORDING), ["--until", "2026-01-01"], "after --until"),
        (lines_of(RECORDING), ["--verify"], "no release in it to verify"),
        (lines_of([RECORDING[0], ("2926-03-01T00:00Z", "forecast", {})]), [], "line 2 is dated 2926"),
    ],
)
def test_what_cannot_be_replayed_is_refused(replay, lines, flags, words):
    with pytest.raises(InputError, match=words):
        replay(lines, *flags)


def test_a_recording_that_holds_releases_can_be_verified(replay):
    log = [*lines_of(RECORDING), *replay(lines_of(RECORDING), "--json").stdout.splitlines()]
    log.sort(key=lambda line: json.loads(line)["time"])
    assert replay(log, "--verify").exit_code == 0
    assert replay(log, "--verify", **DEARER).exit_code == 1


def test_the_bytes_are_the_same_in_any_process_and_from_a_pipe_and_no_store_is_made(replay, tmp_path):
    expected = replay(lines_of(RECORDING), "--json").stdout
    command = [sys.executable, "-m", "adapters", "replay", "-", "--json"]
    environment = os.environ | {"PYTHONHASHSEED": "7", "TZ": "XXX+11"}
    done = subprocess.run(
        command, input=(tmp_path / "log").read_text(), capture_output=True, text=True, env=environment
    )
    assert (done.returncode, done.stdout) == (0, expected)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["dearer.toml", "log", "plant.toml"]


class Service:
    """Journals as the service does, with solves that take a second."""

    def __init__(self):
        self.core, self.journal, self.lots = Core(plants.settings()), [], []

    def handle(self, event):
        self.journal.append(event)
        for effect in self.core.handle(event):
            if isinstance(effect, events.Released):
                self.journal.append(effect)
                self.lots.append(effect.release.model_dump(mode="json"))
                self.handle(events.Confirmed(event.time, effect.release.id))

    def start(self, time, **changes):
        for event in (*self.core.startup(plants.settings(**changes), at(time)), events.Connected(at(time))):
            self.handle(event)

    def send(self, time, topic, payload):
        self.run_to(time)
        body = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
        self.handle(events.Message(at(time), f"{PREFIX}/{topic}", body))

    def run_to(self, time, crash=False, **how):
        while (wake := max(self.core.next_wake() or at(time), self.core.now)) < at(time):
            self.handle(events.Tick(wake))
            if job := self.core.job:
                end = wake + timedelta(seconds=1)
                solved = events.Solved(end, job.id, job.run(**how), how.get("compiled", True))
                self.handle(events.SolveFailed(end, job.id, "it crashed") if crash else solved)


@pytest.fixture(scope="module")
def live():
    """Five releases: on time, from the last good draft, late after a crash, and two under a changed config."""
    service = Service()
    service.start("1 11:00")
    for line in RECORDING[:2]:
        service.send(*line)
    for damaged in (b"\xff\xfe\xfd", b"not JSON", b'"text"', b'{"demand": NaN}'):
        service.send("1 13:00", "forecast", damaged)
    service.run_to("2 12:00")
    service.base = (service.core.snapshot(), len(service.journal))
    service.run_to("2 23:00", crash=True)
    service.start("4 11:59:58")
    service.send("4 13:00", "forecast", {"demand": rows(("A", 5, 4), ("A", 6, 5))})
    service.start("4 14:00", **DEARER)
    service.run_to("6 12:00", compiled=False)
    service.handle(events.Disconnected(at("6 12:00")))
    assert [(lots["late"], len(lots["lots"])) for lots in service.lots] == [(0, 1), (0, 1), (1, 1), (0, 1), (0, 0)]
    service.lines = list(journal_lines(PREFIX, None, service.journal))
    return service


@pytest.mark.parametrize("config", [{}, DEARER], ids=["first config", "last config"])
def test_a_journal_is_verified_through_crashes_restarts_and_a_changed_config(replay, live, config):
    result = replay(live.lines, "--verify", **config)
    assert (result.exit_code, result.stdout) == (
        0,
        "Verified: the replay matches the log's 5 releases, after 7 messages.\n",
    )


def test_a_search_that_was_cut_short_is_stopped_at_the_same_step(replay):
    rng, names = random.Random(1), [f"I{number}" for number in range(20)]
    plant = {
        "items": [item(name, setup_cost=rng.randint(100, 900)) for name in names],
        "resources": [{"id": "mixer", "capacity": 1150}],
        "plant": {"horizon": 12},
        "solver": {"engine": "tabu", "seconds": 0.3, "calm": 0},
    }
    service = Service()
    service.start("1 21:00", **plant)
    service.send("1 21:00", "inventory", {"stock": [{"item": name, "on_hand": 40} for name in names]})
    demand = [(name, day, rng.randint(0, 100)) for name in names for day in range(2, 14)]
    service.send("1 21:00", "forecast", {"demand": rows(*demand)})
    service.run_to("1 23:00", interrupted=lambda: True)
    lines = list(journal_lines(PREFIX, None, service.journal))
    assert replay(lines, "--verify", **plant).exit_code == 0
    uncut = [line.replace('"cut_short": true', '"cut_short": false') for line in lines]
    assert replay(uncut, "--verify", **plant).exit_code == 1


def test_a_journal_replays_to_the_live_releases_each_once(replay, live):
    result = replay(live.lines, "--json")
    assert (published(result, "lots"), len(published(result, "rejected"))) == (live.lots, 5)
    assert len(published(replay(live.lines, "--json", "--until", "2026-03-04T06:00Z"), "lots")) == 2
    assert len(published(replay(live.lines, "--json", "--until", "2026-03-08"), "lots")) == 7


def test_a_journal_that_retention_has_cut_starts_from_its_snapshot(replay, live):
    snapshot, seq = live.base
    lines = list(journal_lines(PREFIX, snapshot, live.journal[seq:]))
    assert "4 releases" in replay(lines, "--verify").stdout
    assert quantities(replay(lines, "--json", items=[item("A", min_lot=50)]))[0] == 50


def test_verify_names_the_first_release_that_an_altered_input_changes(replay, live):
    altered = [
        line.replace('"due": "2026-03-03", "quantity": 20', '"due": "2026-03-03", "quantity": 21')
        for line in live.lines
    ]
    result = replay(altered, "--verify")
    assert result.exit_code == 1
    assert 'first difference is in 2026-03-03: "A" is 20 in the log and 21 in the replay' in result.stdout
    assert quantities(replay(altered, "--json")) == [10, 21, 15, 9, 0]


@pytest.mark.parametrize(
    ("kind", "change", "words"),
    [
        (events.Released, lambda event: None, "2026-03-02: released only in the replay"),
        (events.Message, lambda event: None, "2026-03-02: released only in the log"),
        (events.Released, lambda e: replace(e, release=e.release.model_copy(update={"id": "x"})), "an id or a time"),
    ],
)
def test_verify_notices_a_missing_or_altered_record(replay, live, kind, change, words):
    first = next(event for event in live.journal if isinstance(event, kind))
    journal = filter(None, (change(event) if event is first else event for event in live.journal))
    result = replay(journal_lines(PREFIX, None, journal), "--verify")
    assert (result.exit_code, words in result.stdout) == (1, True), result.stdout


def test_with_another_config_it_says_how_releases_and_cost_would_have_differed(replay, live):
    other = {"items": [item("A", min_lot=30)]}
    text = replay(live.lines, **other).stdout
    assert '2026-03-02: "A" is 10 in the log and 30 with plant.toml' in text
    assert "2026-03-04  released late" in text
    assert "differs from its last config in solver.calm, items." in text
    # Live: one setup of 25 and 5 held. Else: stocks of 20, 0, 15, 11 and 6 held.
    assert "The cost with plant.toml is 22 more (+73.3%)." in text
    assert replay(live.lines, "--verify", **other).exit_code == 1


def test_a_period_that_only_one_run_released_is_left_out_of_the_totals(replay, live):
    text = replay(live.lines, "--until", "2026-03-08", items=[item("A", min_lot=30)]).stdout
    assert "2026-03-07: released only with plant.toml" in text
    assert "The totals are for the 5 periods that both released." in text
    assert "is 22 more" in text


def test_a_journal_of_another_plant_is_refused(replay, live):
    with pytest.raises(InputError, match='under the prefix "lotplan/south"'):
        replay(live.lines, plant={"id": "south"})


@settings(max_examples=60, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_a_fuzzed_log_is_replayed_or_refused_clearly(replay, live, data):
    lines = list(data.draw(st.sampled_from([live.lines[:20], lines_of(RECORDING[:2])])))
    place = data.draw(st.integers(0, len(lines) - 1))
    cut = st.integers(0, len(lines[place])).map(lambda length: lines[place][:length])
    lines[place] = data.draw(mutations(json.loads(lines[place])).map(json.dumps) | cut)
    try:
        result = replay(lines, "--until", "2026-03-02", *data.draw(st.sampled_from([[], ["--json"], ["--verify"]])))
    except InputError as error:
        assert str(error).startswith("log: ")
    else:
        assert result.exit_code in (0, 1)
