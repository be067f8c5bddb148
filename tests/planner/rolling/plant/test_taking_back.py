"""The list of the overrides that stand, and taking one back by its id."""

import random
from datetime import timedelta

import pytest

from planner.rolling.messages.incoming import OverrideRow
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.lines.line_setups import LineSetups
from planner.rolling.plant.rules.overrides import Overrides, Values, configured
from planner.rolling.plant.rules.standing import standing, standing_corrections
from planner.rolling.plant.rules.taking_back import take_back
from planner.rolling.time.calendar import Period
from tests.support.samples.plants import at, item, quickly, ready, settings

LINES = [{"id": "mixer", "capacity": 2400}, {"id": "jars", "capacity": 2400}]


def listed(bench):
    plant, values = bench.core.plant_and_values()
    return [*standing(values, bench.now), *standing_corrections(plant.lines)]


def undo(bench, note):
    [found] = [each for each in listed(bench) if each.entry.note == note]
    bench.send("overrides", {"overrides": [], "take_back": [found.id]})


def capacity(bench, line=0):
    figures = bench.jobs[-1].problem.resources[line].capacity
    return figures if isinstance(figures, list) else [figures] * 4


def close(bench, resource, start, end, note, **more):
    row = {"resource": resource, "from": at(start).isoformat(), "to": at(end).isoformat(), "closed": True, "note": note}
    bench.send("overrides", {"overrides": [row], **more})


def test_what_lay_under_an_override_stands_again():
    bench = ready(solve=quickly)
    bench.override(2, 4, resource="mixer", capacity=5, note="week")
    bench.override(3, resource="mixer", capacity=7, note="day")
    assert {each.entry.note: each.stretches for each in listed(bench)} == {
        "week": [(at("2 00:00"), at("3 00:00")), (at("4 00:00"), at("5 00:00"))],
        "day": [(at("3 00:00"), at("4 00:00"))],
    }
    undo(bench, "day")
    assert capacity(bench) == [5, 5, 5, 1000]
    undo(bench, "week")
    assert (capacity(bench), listed(bench)) == ([1000] * 4, [])


@pytest.mark.parametrize(
    ("note", "mixer", "jars"),
    [("breakdown", [2400, 0, 2200, 2400], [2400, 0, 2400, 2400]), ("holiday", [2400, 0, 0, 2400], [2400] * 4)],
)
def test_closures_that_overlap_are_taken_back_one_by_one(note, mixer, jars):
    bench = ready(solve=quickly, resources=LINES)
    close(bench, "*", "3 00:00", "4 00:00", "holiday")
    close(bench, "mixer", "4 10:00", "4 12:00", "service")
    close(bench, "mixer", "3 00:00", "5 00:00", "breakdown")
    assert len(listed(bench)) == 3
    undo(bench, note)
    assert (capacity(bench), capacity(bench, 1)) == (mixer, jars)


def test_a_closure_that_is_sent_again_brings_back_none_that_a_null_ended():
    holiday = {"resource": "mixer", "from": "2026-03-04", "to": "2026-03-04", "closed": True}
    bench = ready(solve=quickly, resources=LINES, overrides=[holiday])
    close(bench, "mixer", "3 00:00", "4 00:00", "service")
    for _ in range(3):
        close(bench, "mixer", "2 00:00", "5 00:00", "refit")
        bench.override(2, 5, resource="mixer", closed=None)
    close(bench, "mixer", "2 00:00", "5 00:00", "refit")
    assert {each.entry.note for each in listed(bench)} == {"refit", None}
    assert len(bench.core.view().overrides) == 4, "the service, one spent refit, one null and the refit"
    undo(bench, "refit")
    assert capacity(bench) == [2400, 2400, 0, 2400]


def test_the_hours_that_a_closure_has_cost_stay_lost():
    """The lot of 2,400 fills the day at 100 an hour. The line stands from 06:00 to 10:00."""
    bench = ready(("A", 2, 2400), resources=LINES)
    bench.run_to("2 06:00")
    close(bench, "mixer", "2 06:00", "2 18:00", "breakdown")
    assert bench.warned("from 2,400 to 1,200")
    bench.run_to("2 10:00")
    undo(bench, "breakdown")
    assert bench.warned("from 2,400 to 2,000")
    today = Period("", at("2 00:00"), at("3 00:00"))
    assert bench.core.plant_and_values()[1].closures("mixer", today) == [(at("2 06:00"), at("2 10:00"))]


def test_an_override_dated_ahead_is_taken_back_after_a_restart():
    bench = ready(solve=quickly)
    bench.override(3, resource="mixer", capacity=7, issued_at="2026-03-02T08:00:00Z")
    [before] = listed(bench)
    bench.restart("1 13:00")
    bench.send("overrides", {"overrides": [], "take_back": [before.id]})
    assert (capacity(bench), bench.reasons) == ([1000] * 4, [])
    bench.send("overrides", {"overrides": [], "take_back": [before.id]})
    assert "it may be over, replaced or taken back" in bench.reasons[0]


@pytest.mark.parametrize("by_null", [False, True])
def test_the_configs_override_is_set_aside_and_restored(by_null):
    holiday = {"resource": "mixer", "from": "2026-03-03", "to": "2026-03-03", "capacity": 0, "note": "holiday"}
    bench = ready(solve=quickly, overrides=[holiday])
    if by_null:
        bench.override(2, 4, resource="mixer", capacity=None)
    else:
        undo(bench, "holiday")
    bench.restart("1 13:00")
    assert (capacity(bench), [each.is_set_aside for each in listed(bench)]) == ([1000] * 4, [True])
    undo(bench, "holiday")
    assert (capacity(bench), [each.is_set_aside for each in listed(bench)]) == ([1000, 0, 1000, 1000], [False])


def test_what_is_set_aside_follows_a_new_time_zone_but_not_a_config_that_lacked_it():
    wash = {"resource": "mixer", "from": "2026-03-03T06:00", "to": "2026-03-03T18:00", "closed": True, "note": "wash"}
    bench, berlin = ready(solve=quickly, overrides=[wash]), {"timezone": "Europe/Berlin"}
    undo(bench, "wash")
    bench.restart("1 13:00", overrides=[wash], plant=berlin)
    assert capacity(bench) == [1000] * 4
    bench.restart("1 14:00", plant=berlin)
    bench.restart("1 15:00", overrides=[wash], plant=berlin)
    assert capacity(bench) == [1000, 500, 1000, 1000]


def test_a_limit_that_another_needs_is_not_taken_back():
    bench = ready(solve=quickly, items=[item("A", max_lot=10)])
    bench.override(3, item="A", max_lot=50, note="more")
    bench.override(3, item="A", min_lot=20)
    undo(bench, "more")
    assert "Take the other limit back first" in bench.reasons[0]
    assert len(listed(bench)) == 2


def test_a_correction_of_a_lines_setup_is_taken_back():
    bench = ready(solve=quickly, resources=[{"id": "mixer", "capacity": 1000, "carry_over": True}])
    bench.override(2, resource="mixer", set_up_for={"item": "A"})
    assert bench.jobs[-1].problem.resources[0].set_up_for.item == "A"
    undo(bench, None)
    assert (bench.jobs[-1].problem.resources[0].set_up_for, listed(bench)) == (None, [])


NOW, SLOT = at("2 12:00"), timedelta(hours=12)
SLOTS = [Period("", at("2 00:00") + n * SLOT, at("2 00:00") + (n + 1) * SLOT) for n in range(8)]


def random_row(rng, note):
    first = rng.randrange(len(SLOTS))
    last = rng.randrange(first, len(SLOTS))
    row = {"from": SLOTS[first].start.isoformat(), "note": note}
    if rng.random() < 0.6:
        closed = rng.choice([True, True, True, None, False])
        return row | {
            "to": SLOTS[last].end.isoformat(),
            "resource": rng.choice(["mixer", "jars", "*"]),
            "closed": closed,
        }
    return row | {"to": SLOTS[last].start.isoformat(), "resource": "mixer", "capacity": rng.choice([None, 1, 2, 3])}


def planned_with(values):
    """What the planner goes by, for each field, line and half day."""
    mixer, day_of = values.settings.resource["mixer"], values.settings.calendar.holding
    closed = {("closed", line, slot): bool(values.closures(line, slot)) for line in ("mixer", "jars") for slot in SLOTS}
    set_to = {slot: values.override("capacity", mixer.id, day_of(slot.start)) for slot in SLOTS}
    return closed | {("capacity", "mixer", slot): entry and entry.value for slot, entry in set_to.items()}


def covers(override, name, line, slot):
    within = any(start <= slot.start < end for start, end in override.stretches)
    return within and override.name == name and override.target in (line, "*")


def check_the_list(values):
    overrides = [each for each in standing(values, NOW) if not each.is_set_aside]
    for (name, line, slot), figure in planned_with(values).items():
        said = [each for each in overrides if covers(each, name, line, slot)]
        if name == "capacity":
            assert [each.entry.value for each in said] == ([figure] if figure else [])
        elif slot.start >= NOW:
            assert all(each.entry.value == figure for each in said if line not in each.exceptions)
            assert any(each.entry.value for each in said) or not figure


@pytest.mark.parametrize("seed", range(6))
def test_the_list_shows_what_stands_and_taking_one_back_changes_nothing_else(seed):
    """With random overlaps, nulls, closures of every line, overrides in the config, and stamps in any order."""
    rng, taken_back = random.Random(seed), 0
    for _ in range(12):
        plant = settings(resources=LINES, overrides=[random_row(rng, f"config {n}") for n in range(rng.randrange(4))])
        values = Values(plant, configured(plant), Overrides())
        for step in range(14):
            before = [each for each in standing(values, NOW) if not each.is_set_aside]
            if not before or rng.random() < 0.7:
                sent, stamp = values.from_messages.copy(), NOW + timedelta(hours=rng.uniform(-9, 9))
                row = OverrideRow.model_validate(random_row(rng, str(step)))
                sent.add(row, Stamp.of(stamp, NOW), plant)
                values = Values(plant, values.from_config, sent)
                if row.closed:
                    closures = (each for each in standing(values, NOW) if each.entry.value and not each.in_config)
                    assert {each.entry.note for each in closures} <= {row.note, *(each.entry.note for each in before)}
            else:
                taken, old = rng.choice(before), planned_with(values)
                values = take_back([taken.id], values, LineSetups(), NOW).values
                changed = [key for key, figure in planned_with(values).items() if figure != old[key]]
                assert all(covers(taken, *key) for key in changed)
                after = [each for each in standing(values, NOW) if not each.is_set_aside]
                assert taken.id not in [each.id for each in after]
                for other in (each for each in before if each.entry != taken.entry):
                    same = [each for each in after if each.entry == other.entry]
                    assert all(any(covers(each, *key) for each in same) for key in old if covers(other, *key))
                taken_back += bool(changed)
            check_the_list(values)
    assert taken_back > 10
