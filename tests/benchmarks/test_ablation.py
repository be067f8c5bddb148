import math

import pytest

from benchmarks import ablation, instances, runs


@pytest.mark.parametrize("part", ablation.SWITCHES)
def test_a_switch_changes_the_plan_and_only_while_it_is_off(part):
    """A switch that no longer reached the search would show its part as buying nothing."""

    name, steps = ("tanks-30x6-1", 250_000) if part == "Long-term memory" else ("even-10x15-1", 60_000)

    def plan():
        return runs.run(instances.named(name), engine="tabu", steps=steps).plan["lots"]

    whole = plan()
    with ablation.SWITCHES[part]():
        assert plan() != whole
    assert plan() == whole


def test_the_summary_gives_the_mean_rise_and_its_standard_error():
    assert ablation.summary([(100, 101), (100, 103)]) == "+2.000% ± 1.000"
    assert ablation.summary([(100, 104), (100, 106)]) == "**+5.000% ± 1.000**"


def test_a_run_with_a_shortage_is_counted_and_not_averaged():
    assert ablation.summary([(100, 101), (100, 103), (100, math.inf)]) == "+2.000% ± 1.000; 1 short without"
