import json

import pytest

from planner.model.errors import InputError
from tests.support.processes.commands import invoke

CONFIG = """
[plant]
id = "north"
horizon = 6

[[items]]
id = "0042"
setup_cost = 40
holding_cost = 1
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.toml").write_text(CONFIG)
    rows = "".join(f"0042;0{day}/03/2026;10,0\n" for day in range(2, 8))
    (tmp_path / "orders.csv").write_text(f"SKU;Date;Qty\n{rows}tea;02/03/2026;1\n", encoding="utf-16")

    def run(*flags):
        files = ["--orders", "orders.csv", "--date-order", "dmy", "--forecast", "perfect", "--curve-points", "0"]
        return invoke("backtest", *files, *flags)

    return run


def test_it_prints_the_saving_says_what_it_left_out_and_writes_only_the_report(run, tmp_path):
    done = run()
    assert "Against lot for lot, lotplan cost 41.7% less" in done.stdout
    assert '"tea"' in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["backtest.html", "orders.csv", "plant.toml"]


def test_json_has_each_policy_and_is_the_same_every_time(run, tmp_path):
    (tmp_path / "stock.csv").write_text("Item,On hand\n0042,30\n")
    flags = ["--json", "--stock", "stock.csv", "--calm", "0", "--calm", "1", "--cycle", "2", "--to", "2026-03-06"]
    printed = run(*flags).stdout
    costs = {policy["name"]: policy["cost"] for policy in json.loads(printed)["policies"]}
    assert costs == {"lotplan, calm 0": 80, "lotplan, calm 1": 80, "lot for lot": 110, "fixed cycle of 2": 80}
    assert run(*flags).stdout == printed


def test_the_plants_own_forecasts_are_run_and_each_policy_has_a_curve(run, tmp_path):
    (tmp_path / "made.csv").write_text("Made;Item;02/03/2026;03/03/2026\n28/02/2026;0042;8;8\n")
    flags = ["--orders", "orders.csv", "--date-order", "dmy", "--to", "2026-03-03", "--forecasts", "made.csv"]
    done = invoke("backtest", *flags, "--issued-column", "Made", "--curve-points", "1", "--json")
    result = json.loads(done.stdout)
    assert (result["forecast"], result["forecasts"], result["forecast_error"]) == ("issued", "made.csv", 0.2)
    assert [len(curve["points"]) for curve in result["curves"]] == [2, 2, 2]
    assert "Cost against fill rate" in (tmp_path / "backtest.html").read_text()

    (tmp_path / "made.csv").write_text("Issued;Item;Date;Nr\n28/02/2026;0042;02/03/2026;8\n")
    with pytest.raises(InputError, match="--quantity-column is for the orders alone"):
        invoke("backtest", *flags)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--seconds", "0"], "--seconds: should be greater than 0"),
        (["--seconds", "nan"], "--seconds: should be .*, not nan"),
        (["--calm", "-1"], "--calm: should be greater than or equal to 0"),
        (["--report", "orders.csv"], "should end in .html"),
        (["--report", "nowhere/report.html"], "cannot be written"),
        (["--forecasts", "orders.csv"], "so leave out --forecast perfect"),
        (["--replace-forecasts"], "Name it with --forecasts FILE"),
        (["--stock", "none.csv"], "none.csv: cannot be read"),
    ],
)
def test_bad_flags_are_refused(run, flags, message):
    with pytest.raises(InputError, match=message):
        run(*flags)
