import copy
import math

import pytest

from planner import InputError, Problem

GOOD = {
    "periods": 3,
    "resources": [{"id": "mixer", "capacity": [480, 480, 240]}],
    "items": [{"id": "0042", "demand": [100, 0, 130], "uses": {"mixer": {"unit_time": 1, "setup_time": 30}}}],
}


def with_item(**fields):
    problem = copy.deepcopy(GOOD)
    problem["items"][0] |= fields
    return problem


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (with_item(setup_cots=5), ['item "0042"', '"setup_cots" is not a known key', 'Did you mean "setup_cost"']),
        (with_item(uses={"Mixre": {}}), ['item "0042"', '"Mixre"', 'Did you mean "mixer"']),
        (with_item(demand=[1, 2]), ['item "0042", demand', "2 entries", "periods is 3"]),
        (with_item(demand=[1, -2, 3]), ['item "0042", demand', "period 2", "negative"]),
        (with_item(holding_cost=math.nan), ['item "0042", holding_cost', "finite"]),
        (with_item(setup_cost=True), ["setup_cost", "should be a number"]),
        (with_item(id=42), ["should be text in quotes"]),
        (with_item(min_lot=50, max_lot=40), ['item "0042"', "min_lot 50", "max_lot 40"]),
        (with_item(min_lot=30, max_lot=45, lot_multiple=25), ['item "0042"', "lot_multiple 25", "min_lot", "max_lot"]),
        (with_item(lot_multiple=0), ["lot_multiple should be above 0"]),
        (with_item(pinned=[None, None, 220]), ['"0042"', "need 250", '"mixer"', "period 3", "240"]),
        (GOOD | {"items": GOOD["items"] * 2}, ['item id "0042" is repeated']),
        (GOOD | {"periods": 401}, ["periods", "400"]),
        ([], ["should be a table"]),
    ],
)
def test_a_fault_names_the_file_the_place_and_the_cause(problem, words):
    with pytest.raises(InputError) as refusal:
        Problem.read(problem, "plant.json")
    assert [word for word in ["plant.json: ", *words] if word not in str(refusal.value)] == []


def test_quantities_are_read_to_six_decimals():
    assert Problem.read(with_item(demand=[1949.000000000004, 0.1234564, 0])).items[0].demand == [1949, 0.123456, 0]


def test_a_blank_rule_does_not_apply():
    item = Problem.read(with_item(max_lot="", lot_multiple=None, backlog_cost=" ")).items[0]
    assert (item.max_lot, item.lot_multiple, item.backlog_cost) == (None, 1, None)


def test_periods_may_be_written_with_a_decimal_point():
    assert Problem.read(GOOD | {"periods": 3.0}).periods == 3
