import json
import subprocess
import sys

import pytest

from benchmarks import instances, referee
from planner import InputError
from tests.answers import one_line
from tests.support.processes.commands import invoke

JAM = {
    "periods": 3,
    "resources": [{"id": "mixer", "capacity": [480, 480, 240]}, {"id": "jars", "capacity": 400}],
    "items": [
        {
            "id": "[red]0042",
            "demand": [100, 0, 130],
            "initial_stock": 20,
            "min_stock": 10,
            "setup_cost": 500,
            "unit_cost": 3,
            "holding_cost": 2.5,
            "uses": {"mixer": {"unit_time": 1, "setup_time": 30}, "jars": {"unit_time": 0.5}},
        }
    ],
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="problem.json", encoding="utf-8"):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content), encoding=encoding)
        return tmp_path / name

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_is_for_scripts(saved, encoding):
    plan = json.loads(invoke("solve", saved(JAM, encoding=encoding), "--json").stdout)
    # Two setups, 220 units, and 10 in stock for three periods: 1,000 + 660 + 75.
    assert (plan["status"], plan["engine"], plan["cost"], plan["gap"]) == ("optimal", "glpk", 1735, 0)
    assert [(lot["period"], lot["quantity"]) for lot in plan["lots"]] == [(1, 90), (3, 130)]
    assert plan["load"] == {"mixer": [120, 0, 160], "jars": [45, 0, 65]}


def test_people_get_lots_loads_costs_and_the_gap(saved):
    lines = [" ".join(line.split()) for line in invoke("solve", saved(JAM)).stdout.splitlines()]
    wanted = ["[red]0042 90 · 130", "mixer 120 0 160", "of capacity 25% 0% 67%", "setups 1,000.00", "total 1,735.00"]
    assert [line for line in wanted if line not in lines] == []
    assert "the gap is 0%" in lines[-1]


def test_a_shortage_is_explained_and_has_exit_status_3(saved):
    result = invoke("solve", saved(one_line(10, {"demand": [25]})))
    assert result.exit_code == 3
    assert "line needs 25 by period 1 and has 10; 15 of A go unmet" in result.stdout


def test_a_plan_of_lots_alone_will_do_as_a_warm_start(saved):
    problem = instances.named("uneven-12x12-2")
    first = json.loads(invoke("solve", saved(problem), "--json", "--steps", 200_000).stdout)
    warm = saved({"lots": first["lots"]}, "plan.json")
    second = json.loads(invoke("solve", saved(problem), "--json", "--steps", 0, "--warm", warm).stdout)
    assert referee.check(problem, second).cost <= referee.check(problem, first).cost


def test_the_export_is_written_but_never_over_the_problem(saved, tmp_path):
    invoke("solve", saved(JAM), "--export", tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()[1:] == ["[red]0042,1,90", "[red]0042,3,130"]
    with pytest.raises(InputError, match="would overwrite"):
        invoke("solve", saved(JAM, "both.csv"), "--export", tmp_path / "both.csv")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"periods": 3,\n "items": [}', "line 2, column 12"),
        ('{"periods": 1, "periods": 2}', '"periods" is repeated'),
        ('{"periods": 1, "items": [{"id": "a", "demand": [NaN]}]}', "finite"),
        ("", "empty"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=["syntax", "repeated key", "NaN", "empty", "nesting"],
)
def test_a_bad_file_is_named_with_its_fault(saved, text, cause):
    with pytest.raises(InputError, match=f"problem.json: .*{cause}"):
        invoke("solve", saved(text))


def test_bad_input_ends_the_process_with_status_2_and_no_traceback(tmp_path):
    command = [sys.executable, "-m", "adapters", "solve", "missing.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == "missing.json: cannot be read: No such file or directory\n"
