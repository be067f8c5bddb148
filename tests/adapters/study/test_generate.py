import json

import pytest

from adapters.tables.problem_book import read_problem
from benchmarks import instances
from planner import InputError, Problem
from tests.support.processes.commands import invoke


def generated(*options):
    return json.loads(invoke("generate", *options).stdout)


def test_the_defaults_are_the_published_problem():
    assert generated() == instances.named("even-5x12-1")
    assert generated("--seed", 7, "--items", 10, "--periods", 15) == instances.named("even-10x15-7")


def test_every_parameter_takes_effect():
    options = (
        "--items 3 --periods 2 --classes 3 --demand 200 --demand-spread 0 --setup-time 12.5 --mixing-time 0.5 "
        "--packing-time 2 --unit-cost 1.1 --holding-cost 0.1 --tbo 3 --spare-capacity 20 --min-stock 10 "
        "--initial-stock 30"
    )
    problem = generated(*options.split())
    assert problem["items"][2] == {
        "id": "P003",
        "demand": [200, 200],
        "initial_stock": 60,
        "min_stock": [20, 20],
        "setup_cost": 90,  # 0.1 × 200 × 3² / 2
        "unit_cost": 3.3,
        "holding_cost": 0.1,
        "uses": {"mixer": {"unit_time": 0.5, "setup_time": 12.5}, "pack-3": {"unit_time": 2}},
    }
    capacities = {line["id"]: line["capacity"] for line in problem["resources"]}
    assert capacities == {"mixer": 405, "pack-1": 480, "pack-2": 480, "pack-3": 480}


def test_spreads_fill_their_range_and_leave_the_demand_alone():
    size = ("--items", 200, "--demand-spread", 30)
    items = generated(*size, "--setup-time", 40, "--setup-time-spread", 30, "--unit-cost-spread", 50)["items"]
    demands = [demand for item in items for demand in item["demand"]]
    setups = [item["uses"]["mixer"]["setup_time"] for item in items]
    costs = [cost for item in items for cost in item["unit_cost"]]
    assert (min(demands), max(demands), min(setups), max(setups)) == (70, 130, 28, 52)
    assert 1.5 <= min(costs) < 2 < 4 < max(costs) <= 4.5
    assert demands == [demand for item in generated(*size)["items"] for demand in item["demand"]]


def test_small_times_do_not_round_a_capacity_to_nothing():
    problem = generated("--items", 1, "--demand-spread", 0, "--packing-time", 0.0001)
    assert problem["resources"][1] == {"id": "pack-1", "capacity": 0.0115}


def test_files_hold_the_same_problem(tmp_path):
    options = ("--unit-cost-spread", 50)
    for name in ("problem.json", "problem.xlsx"):
        assert invoke("generate", *options, "--output", tmp_path / name).stdout == ""
    assert json.loads((tmp_path / "problem.json").read_text()) == generated(*options)
    book = read_problem((tmp_path / "problem.xlsx").read_bytes(), "problem.xlsx")
    assert Problem.read(book) == Problem.read(generated(*options))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--items 0", "--items: should be greater than or equal to 1"),
        ("--demand nan", "--demand: should be a finite number"),
        ("--demand-spread 101", "--demand-spread: should be less than or equal to 100"),
        ("--demand 2e9", "cannot be planned: .* beyond the limit"),
        ("--output problem.csv", "should end in .json or .xlsx"),
        ("--output nowhere/problem.json", "cannot be written"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        invoke("generate", *options.split())
