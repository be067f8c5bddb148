"""What the floor's forms send and say, on a core whose clock the test moves."""

import pytest

from adapters.config.loading import load_config
from adapters.config.rereading import Reading
from adapters.web.actions.floor import Stop, propose_stop
from adapters.web.actions.reloading import propose_reload
from adapters.web.actions.reports import CountCorrection, LotReport, propose_count, propose_report
from adapters.web.actions.taking_back import TakeBack, propose_taking_back
from adapters.web.host import RELOAD, Health, Unsent
from adapters.web.views.alerts import alerts
from adapters.web.views.floor import FloorSearch, floor_lots, last_count
from adapters.web.views.overrides import OverrideSearch, override_list
from planner.model.errors import InputError
from planner.rolling.comparing.known import Known
from tests.adapters.web.previews.desk import Desk
from tests.support.processes.services import plant
from tests.support.samples.plants import Bench, item, quickly, ready

LOT = "north-2026-03-02-A"


def confirm(bench, proposal):
    for topic, payload in proposal.messages:
        bench.send(topic, payload)
    assert not bench.reasons
    return " ".join([proposal.summary, *proposal.notes])


def count(bench, *stock):
    known = Known(*bench.core.plant_and_values(), bench.now)
    return confirm(bench, propose_count(CountCorrection(item="A", stock=list(stock)), known))


@pytest.fixture
def morning():
    """Monday at 06:00. A lot of 1,000 fills the mixer's day, so 250 of it is made."""
    bench = ready(("A", 2, 1000))
    bench.run_to("2 06:00")
    return bench


def test_a_stop_counts_from_its_preview(morning):
    """Half of the day is lost, though the stop is confirmed ten minutes later."""
    proposal = propose_stop(Stop(resource="mixer", until="2026-03-02T18:00"), morning.core.view(), morning.now)
    morning.run_to("2 06:10")
    assert confirm(morning, proposal) == "Stop mixer from now, Mon 2 Mar 06:00, until Mon 2 Mar 18:00."
    assert morning.warned("from 1,000 to 500")
    sooner = propose_stop(Stop(resource="mixer", until="2026-03-02T12:00"), morning.core.view(), morning.now)
    assert "already closed after that, until Mon 2 Mar 18:00" in sooner.notes[0]
    for until, fault in (("2026-03-02T05:00", "it is already Mon 2 Mar 06:10"), ("noon", 'not "noon"')):
        with pytest.raises(InputError, match=fault):
            propose_stop(Stop(resource="mixer", until=until), morning.core.view(), morning.now)


def test_a_lot_fails_and_one_that_is_over_cannot_go_on(morning):
    [lot] = floor_lots(morning.core.view(), FloorSearch(search="MIXER"), morning.now).rows
    assert (lot.id, lot.stage, lot.quantity) == (LOT, "running", 1000)
    said = confirm(morning, propose_report(LotReport(lot=LOT, made=0, done=True), morning.core.view(), morning.now))
    assert "has failed: none of its 1,000 will come" in said
    assert morning.plan["opening"]["A"]["lost"] == 1000
    morning.run_to("3 06:00")
    with pytest.raises(InputError, match="Mon 2 Mar is over"):
        propose_report(LotReport(lot=LOT, made=5, done=False), morning.core.view(), morning.now)


def test_the_page_advises_its_own_forms_and_no_message():
    """A stop at noon halves the lot of 400. Only the spare line has time for the rest."""
    lines = [{"id": "mixer", "capacity": 400}, {"id": "spare", "capacity": 1000}]
    routes = [
        {"id": line["id"], "uses": {line["id"]: {"unit_time": 1}}, "unit_cost": n} for n, line in enumerate(lines)
    ]
    bench = ready(("A", 2, 400), resources=lines, items=[item("A", uses={}, routes=routes)])
    bench.run_to("2 12:00")
    desk = Desk(bench)
    effect = desk.show(propose_stop(Stop(resource="mixer", until="2026-03-02"), bench.core.view(), bench.now))
    desk.confirm(effect)
    assert bench.warned("add_lot")
    [alert] = [
        each for each in alerts(bench.core.view(), Health("", True, None, None), bench.now) if each.kind == "draft"
    ]
    for said in (" ".join(effect.warnings), " ".join(detail.text for detail in alert.details)):
        assert ("“Add a lot”" in said, "“Report on a lot”" in said, "add_lot" in said) == (True, True, False)


def test_a_count_says_what_a_running_lot_still_adds(morning):
    assert "About 750 of its lot of 1,000 in Mon 2 Mar is still expected" in count(morning, {"on_hand": 40})
    assert morning.plan["opening"]["A"]["lots_to_come"] == pytest.approx(750, abs=0.1)


@pytest.mark.parametrize("as_of", [None, "2026-03-01T15:00:00Z"], ids=["earlier", "dated ahead"])
def test_a_corrected_count_keeps_dates_and_receipts_and_other_items(as_of):
    bench = ready(solve=quickly, items=[item("A"), item("B")], stock=7)
    rows = [{"on_hand": 30, "expires": "2026-03-03"}, {"on_hand": 80, "available": "2026-03-04"}]
    bench.send("inventory/store", {"as_of": as_of, "stock": [{"item": "A"} | row for row in rows]})
    [batch] = last_count("A", bench.core.view().counts["A"], bench.core.settings, bench.now).batches
    said = count(bench, {"on_hand": 25, "expires": batch.expires})
    assert "stays expected, on top of this count: 80 on Wed 4 Mar" in said
    a, b = bench.jobs[-1].problem.items
    assert (a.receipts, b.initial_stock) == ([0, 0, 80, 0], 7)
    assert (a.initial_stock, a.expiring) == (25, [0, 25, 0, 0])
    assert not bench.warned("inventory/store")
    said = count(bench, {"on_hand": 25})
    assert "25 to be used by Tue 3 Mar" in said
    assert "taken to keep for ever" in said


def test_a_first_count_says_that_it_brings_the_item_into_the_plan():
    bench = Bench(solve=quickly)
    assert "its first count, so it is planned from now on" in count(bench, {"on_hand": 0})
    assert "first count" not in count(bench, {"on_hand": 1})


def test_stock_past_its_date_is_not_made_to_keep_for_ever_in_silence():
    bench = ready(solve=quickly)
    bench.send("inventory", {"stock": [{"item": "A", "on_hand": 30, "expires": "2026-03-01"}]})
    bench.run_to("2 06:00")
    assert "taken to keep for ever" in count(bench, {"on_hand": 30})
    assert "for ever" not in count(bench, {"on_hand": 29})


def test_a_reload_says_that_a_new_period_converts_no_figure(tmp_path):
    def notes(period):
        (tmp_path / "plant.toml").write_text(plant(period))
        reading = Reading(load_config(tmp_path / "plant.toml"), [], [], [])
        return " ".join(propose_reload(reading, Unsent(RELOAD, b""), bench.core.view(), bench.now).notes)

    bench = ready(solve=quickly)
    assert 'The period becomes "8h", and no figure is converted' in notes("8h")
    assert not notes("day")


def test_the_overrides_in_words():
    holiday = {"resource": "*", "from": "2026-12-25", "to": "2026-12-26", "closed": True}
    bench = ready(solve=quickly, overrides=[holiday], items=[item("A"), item("B", pinned=0)])
    bench.override(2, 5, item="A", pinned=5, note="trial")
    bench.override(3, item="A", pinned=None)
    bench.send("overrides", {"overrides": [holiday | {"resource": "mixer", "to": "2026-12-25", "closed": False}]})
    found = override_list(bench.core.view(), OverrideSearch(), bench.now)
    assert [(row.subject, row.what, row.when, row.exceptions, row.source, bool(row.id)) for row in found.rows] == [
        ("mixer", "Kept open", "all of Fri 25 Dec", [], "message", True),
        ("A", "Lot pinned at 5", "on Mon 2 Mar, and from Wed 4 Mar through Thu 5 Mar", [], "message", True),
        ("B", "Lot forbidden", "in every period", [], "config", False),
        ("Every line", "Closed", "from Fri 25 Dec through Sat 26 Dec", ["mixer"], "config", True),
    ]
    assert override_list(bench.core.view(), OverrideSearch(search="TRIAL"), bench.now).kinds == {"pin": 1}


def test_overrides_of_a_renamed_line_and_item_are_warned_of_until_they_are_taken_back():
    bench = ready(solve=quickly, items=[item("A"), item("B")])
    bench.override(2, 9, resource="*", closed=True)
    bench.override(3, resource="mixer", closed=True)
    bench.override(3, item="B", max_lot=5)
    bench.restart("1 13:00", resources=[{"id": "M1", "capacity": 9}], items=[item("A", uses={"M1": {"unit_time": 1}})])
    assert bench.warned("no longer has, so they do nothing", '"mixer" (closed)', '"B" (max_lot)')
    rows = override_list(bench.core.view(), OverrideSearch(), bench.now).rows
    assert [(row.subject, row.left_behind) for row in rows] == [("B", True), ("mixer", True), ("Every line", False)]
    for row in rows[:2]:
        confirm(bench, propose_taking_back(TakeBack(id=row.id), bench.core.view(), bench.now))
    assert not bench.warned("no longer has")
    assert override_list(bench.core.view(), OverrideSearch(), bench.now).rows == rows[2:]


def test_a_correction_of_a_setup_is_listed_until_a_lot_has_followed_it():
    bench = ready(("A", 3, 10), resources=[{"id": "mixer", "capacity": 1000, "carry_over": True}])
    bench.override(1, resource="mixer", set_up_for={"item": "A"})
    for time, said in (("3 06:00", ["Set up for A"]), ("4 06:00", [])):
        bench.run_to(time)
        assert [row.what for row in override_list(bench.core.view(), OverrideSearch(), bench.now).rows] == said
