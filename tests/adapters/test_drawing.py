import json
import subprocess
import sys

LOAD_ALL_BUT_THE_CHARTS = """
import importlib, pkgutil, sys
import adapters, planner
from adapters.cli.main import application

application("solve")(["solve", sys.argv[1], "--engine", "glpk"], standalone_mode=False)
for package in (adapters, planner):
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if not {"backtest", "study", "drawing", "__main__"} & set(module.name.split(".")):
            importlib.import_module(module.name)
print("adapters.cli.serve" in sys.modules, "matplotlib" in sys.modules)
import adapters.backtest.report
print("matplotlib" in sys.modules)
"""


def test_only_the_backtest_and_the_study_load_matplotlib(tmp_path):
    problem = tmp_path / "jam.json"
    problem.write_text(json.dumps({"periods": 1, "items": [{"id": "jam", "demand": [1]}]}))
    command = [sys.executable, "-c", LOAD_ALL_BUT_THE_CHARTS, problem]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
    assert result.stdout.splitlines()[-2:] == ["True False", "True"], result.stderr
