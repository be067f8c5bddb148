import json
from xml.etree import ElementTree

import pytest

from adapters.cli import study
from adapters.study import report
from adapters.study.analyses import ANALYSES, Analysis, Case
from adapters.study.chart import as_svg
from adapters.study.findings import findings_of
from adapters.study.generator import Recipe, generate
from adapters.study.reference import reference_of
from adapters.study.trials import Run, Trial, run_trial
from planner import InputError
from planner.solvers.exact import solve_exact
from tests.answers import instance_of
from tests.support.processes.commands import invoke

SMALL = Recipe(items=3, periods=6)


def trial(classic, tabu, *, is_optimum=True, recipe=SMALL):
    return Trial(recipe, 1, 90.0, is_optimum, {"classic": Run(classic, 2.0), "tabu": Run(tabu, 1.0)})


def findings(published, *trials):
    return list(findings_of([Analysis("Size <&>", (Case("3×6", SMALL, published),))], trials))


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_the_reference_is_the_optimum_that_glpk_proves():
    result = run_trial(SMALL, 1, 0.01)
    assert result.is_optimum
    assert result.reference == pytest.approx(solve_exact(instance_of(generate(SMALL, 1))).bound)
    assert 0 <= result.gap("classic") < 5
    assert 0 <= result.gap("tabu") < 5


def test_a_problem_without_a_plan_is_replaced():
    tight = Recipe(items=2, periods=3, spare_capacity=0)
    seed = next(seed for seed in range(50) if solve_exact(instance_of(generate(tight, seed))).shortage_proven)
    assert reference_of(instance_of(generate(tight, seed))) is None
    result = run_trial(tight, seed, 0.01)
    assert not solve_exact(instance_of(generate(tight, result.seed))).shortage_proven


def test_gaps_are_means_of_the_published_formula_and_say_what_they_are_to():
    found = findings(30, trial(100.0, 90.0), trial(120.0, 100.0, is_optimum=False), trial(1e6, 1e6, recipe=Recipe()))
    row = " ".join(report.as_table(found).splitlines()[1].split())
    assert row == "Size <&> 3×6 30.00% optimum 17.50% 5.00% optimum in 1 of 2, else bound 2.0, 1.0"
    assert {"Size <&>", "30.00%", "17.50% to optimum in 1 of 2, else bound"} <= set(texts(as_svg(found)))


@pytest.mark.parametrize(("published", "words"), [(10.3, "In no case"), (12, "-2.00 points"), (1, "+9.00 points")])
def test_it_says_where_ours_differ_from_the_published(published, words):
    assert words in report.as_table(findings(published, trial(100.0, 90.0), trial(100.0, 90.0)))


def test_a_problem_that_an_engine_fails_on_is_counted_and_not_hidden():
    table = report.as_table(findings(10, trial(None, 90.0), trial(100.0, 90.0)))
    assert "classic found no plan without a shortage for 1 of 2 problems" in table
    assert "no plan" in texts(as_svg(findings(10, trial(None, 90.0))))


def test_the_command_runs_on_several_processes(tmp_path, monkeypatch):
    monkeypatch.setitem(ANALYSES, "size", ANALYSES["size"]._replace(cases=ANALYSES["size"].cases[:1]))
    chart = tmp_path / "chart.svg"
    options = ("--only", "size", "--samples", 3, "--seconds", 0.01, "--jobs", 2, "--chart", chart, "--json")
    result = invoke("study", *options)
    (row,) = json.loads(result.stdout)
    assert (row["case"], row["problems"], row["proven_optima"], row["published"]["gap"]) == ("3×6", 3, 3, 0.93)
    assert f"{row['classic']['gap']:.2f}%" in texts(chart.read_text(encoding="utf-8"))
    assert "3 of 3" in result.stderr


def test_an_interrupted_study_reports_what_is_done(tmp_path, monkeypatch):
    def one_trial_then_ctrl_c(*_):
        yield trial(100.0, 90.0)
        raise KeyboardInterrupt

    monkeypatch.setattr(study, "run_trials", one_trial_then_ctrl_c)
    result = invoke("study", "--samples", 2, "--chart", tmp_path / "chart.svg")
    assert result.exit_code == 130
    assert "10.00%" in result.stdout
    assert "Interrupted after 1 of 30 problems" in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--only sise", 'one of capacity, size, demand, costs, setups, tbo, not "sise"'),
        ("--chart study.png", "should end in .svg"),
        ("--chart nowhere/study.svg", "cannot be written there"),
        ("--seconds nan", "--seconds should be a finite number above 0"),
    ],
)
def test_bad_options_are_refused_before_any_work(options, message):
    with pytest.raises(InputError, match=message):
        invoke("study", *options.split())
