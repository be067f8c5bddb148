"""A complete count sets what it leaves out to 0, but only once all of it has been taken."""

import pytest

from tests.support.samples.plants import item, ready


@pytest.fixture
def bench():
    bench = ready(items=[item(name) for name in "ABC"], stock=50)
    bench.run_to("1 15:00")
    return bench


def count(bench, hour=14, **fields):
    stock = [{"item": name, "on_hand": fields.pop(name)} for name in list(fields) if name[0].isupper()]
    bench.send("inventory", {"as_of": f"2026-03-01T{hour}:00:00Z", "complete": True, "stock": stock} | fields)
    bench.send("command", {"action": "replan"})
    return [opening["count"] for opening in bench.plan["opening"].values()]


def test_what_is_left_out_has_none_unless_it_was_counted_later(bench):
    assert count(bench, 15, C=7, complete=False, part="unrelated", party=1) == [50, 50, 7]
    assert count(bench, A=5) == [5, 0, 7]
    assert (count(bench, 15), bench.reasons) == ([0, 0, 0], [])


@pytest.mark.parametrize("bad", [{"B": "many"}, {"Z": 1}])
def test_a_bad_row_sets_nothing_to_0_and_is_warned_of_until_it_is_mended(bench, bad):
    assert count(bench, A=5, **bad) == [5, 50, 50]
    assert bench.warned('"C" (a count of 0 for being left out; last counted as 50)')
    assert (count(bench, A=5, B=1), bench.warned("inventory")) == ([5, 1, 0], False)


def test_a_refused_count_names_what_it_would_have_set_to_0(bench):
    assert count(bench, A=5, complete="yes") == [50, 50, 50]
    assert bench.warned('"A" (a count of 5)', '"C" (a count of 0')


def test_parts_may_come_in_any_order_and_twice_and_across_a_restart(bench):
    for _ in range(2):
        assert count(bench, B=2, part=2, parts=2) == [50, 2, 50]
    assert bench.warned("lacks a part", '"C" (last counted as 50; awaiting part 1 of 2)')
    assert count(bench, 13, A=9, part=1, parts=2) == [9, 2, 50]
    assert bench.warned("lacks a part", '"C"')
    bench.restart("1 16:00")
    assert (count(bench, A=1, part=1, parts=2), bench.warned("inventory")) == ([1, 2, 0], False)


def test_a_bad_row_in_one_part_holds_back_the_zeroes_until_that_part_is_mended(bench):
    count(bench, A=1, Z=1, part=1, parts=2)
    assert count(bench, B=2, part=2, parts=2) == [1, 2, 50]
    assert (bench.warned('"C" (a count of 0', '"Z"'), bench.warned("lacks")) == (True, False)
    assert (count(bench, A=1, part=1, parts=2), bench.warned("inventory")) == ([1, 2, 0], False)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"part": 3, "parts": 2}, "only 2"),
        ({"part": 1}, "needs both"),
        ({"parts": 2}, "needs both"),
        ({"part": 1, "parts": 2, "as_of": None}, 'the same "as_of"'),
    ],
)
def test_parts_that_cannot_be_put_together_are_rejected(bench, fields, words):
    assert count(bench, A=1, **fields) == [50, 50, 50]
    assert words in bench.reasons[0]


def test_a_key_that_only_looks_like_complete_is_passed_over(bench):
    bench.send("inventory", {"completed_at": "2026-03-01", "stock": [{"item": "A", "on_hand": 1}]})
    bench.send("inventory", {"compete": True, "stock": [{"item": "A", "on_hand": 1}]})
    assert bench.reasons == ['"compete" is not a known key. Did you mean "complete"?']
