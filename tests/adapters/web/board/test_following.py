"""The progress that is kept between requests. A setup takes 10, and a wash after nuts 60."""

import pytest

from adapters.web.views.board.following import following
from tests.support.samples.ordered_line import LineBench
from tests.support.samples.plants import at


def kept_runs(bench):
    view = bench.core.view()
    with following(view) as progress:
        return [progress.standing.runs(release)["f1"] for release in view.releases]


def fail(bench, lot):
    bench.send("production", {"as_of": bench.now.isoformat(), "lots": [{"lot": lot, "made": 0, "done": True}]})


def test_a_report_leaves_the_days_before_its_own_as_they_were_followed():
    bench = LineBench(("plain", 2, 100), ("nuts", 3, 100), ("plain", 4, 100))
    bench.run_to("4 05:00")
    before = kept_runs(bench)
    fail(bench, "north-2026-03-03-nuts")
    after = kept_runs(bench)
    assert [old is new for old, new in zip(before, after, strict=True)] == [True, False, False]
    # Wednesday's plain needed a wash and a setup after the nuts, and needs neither after Monday's plain.
    assert [list(runs[2].setups.values()) for runs in (before, after)] == [[70], [0]]


CLEAN = {"resource": "f1", "from": at("2 20:00").isoformat(), "to": "2026-03-02", "set_up_for": {"item": None}}


@pytest.mark.parametrize(
    "change",
    [
        lambda bench: bench.override(2, resource="f1", closed=True),
        lambda bench: bench.count("2 05:00", incoming=0, nuts=0),
        lambda bench: bench.send("overrides", {"overrides": [CLEAN]}),
    ],
    ids=["closure", "count", "correction"],
)
def test_whatever_spares_tomorrows_wash_is_followed(change):
    bench = LineBench(("nuts", 2, 100), ("plain", 3, 100))
    bench.run_to("2 05:00")
    bench.send("command", {"action": "release", "period": "2026-03-03"})
    assert list(kept_runs(bench)[1].setups.values()) == [70]
    change(bench)
    assert list(kept_runs(bench)[1].setups.values()) == [10]
