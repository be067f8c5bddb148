"""Uses the lotplan that is installed beside this Python as a new user would, and fails at the first fault.

It needs no test tools, so the environment holds nothing but lotplan and what lotplan asks for.
"""

import contextlib
import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

LOTPLAN = Path(sys.executable).with_name("lotplan")
PATIENCE = 600  # in seconds: the first search has to be compiled
# One lot of 230 costs a setup and 130 held for two periods, which is 760. Two lots cost 1,000.
JAM = {"periods": 3, "items": [{"id": "jam", "demand": [100, 0, 130], "setup_cost": 500, "holding_cost": 1}]}
VIEWS = ("overview", "status", "plan", "now", "draft", "lines", "items", "changes", "releases")

with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
    PAGE, BROKER_PORT = f"127.0.0.1:{first.getsockname()[1]}", str(second.getsockname()[1])


def lotplan(*arguments: str) -> str:
    """The output of a command that must succeed."""
    result = subprocess.run([LOTPLAN, *arguments], capture_output=True, encoding="utf-8", timeout=PATIENCE)
    assert result.returncode == 0, f"lotplan {' '.join(arguments)}:\n{result.stdout}{result.stderr}"
    return result.stdout


def fetch(path: str) -> bytes:
    with build_opener(ProxyHandler({})).open(f"http://{PAGE}{path}", timeout=60) as response:
        return response.read()


@contextlib.contextmanager
def running(*arguments: str) -> Iterator[Callable[..., None]]:
    """Keep a command running, and give a way to wait for a pattern in its output or at a path of its page."""
    screen = Path("screen.txt")
    with screen.open("wb") as output:
        process = subprocess.Popen([LOTPLAN, *arguments], stdout=output, stderr=output)

    def wait_for(pattern: str, path: str | None = None) -> None:
        deadline = time.monotonic() + PATIENCE
        while not re.search(pattern, (fetch(path) if path else screen.read_bytes()).decode(errors="replace")):
            assert process.poll() is None and time.monotonic() < deadline, f"{pattern} did not come"
            time.sleep(0.5)

    try:
        yield wait_for
        process.terminate()
        assert process.wait(60) == 0
        assert b"Traceback" not in screen.read_bytes()
    finally:
        process.kill()
        print(screen.read_text(encoding="utf-8"))


def try_help() -> None:
    listed = lotplan("--help")
    for command in ("demo", "init", "check", "serve", "send", "solve"):
        assert command in listed, listed
        assert f"lotplan {command}" in lotplan(command, "--help")


def try_solve() -> None:
    Path("jam.json").write_text(json.dumps(JAM))
    for engine in ("glpk", "tabu"):
        plan = json.loads(lotplan("solve", "jam.json", "--engine", engine, "--json"))
        assert (plan["engine"], plan["status"], plan["cost"]) == (engine, "optimal", 760), plan


def try_highs() -> None:
    """Only `lotplan study` uses HiGHS, and that would compile a second engine, so this calls it directly."""
    from adapters.study.reference import reference_of
    from planner.model.instance import Instance
    from planner.model.problem import Problem

    assert reference_of(Instance.of(Problem.read(JAM))).cost == 760


def try_own_plant() -> None:
    """The starter, as a workbook, goes from `init` to a plan, and the service's journal replays."""
    lotplan("init", "--workbook")
    lotplan("check")
    with running("serve") as wait_for:
        wait_for("(?i)connected")
        for kind in ("inventory", "forecast"):
            lotplan("send", kind, "plant.xlsx", "--wait", "0")
        wait_for('"event": "plan"')
        assert json.loads(fetch("/api/plan"))["lots"]
    Path("journal.jsonl").write_text(lotplan("export-log"), encoding="utf-8")
    lotplan("replay", "journal.jsonl", "--verify")


def try_demo() -> None:
    with running("demo", "--pace", "1", "--listen", PAGE) as wait_for:
        wait_for(re.escape(PAGE))
        wait_for(r"(?m)^lotplan_releases_total ([3-9]|\d\d)", "/metrics")
        try_page()


def try_page() -> None:
    """A failed solve still ends in a release, so the count of failures is checked too."""
    assert b"\nlotplan_solve_failures_total 0.0\n" in fetch("/metrics")
    assert json.loads(fetch("/healthz"))["alive"]
    files = re.findall(r'(?:src|href)="/?(static/[^"]+)"', fetch("/").decode())
    assert files and all(fetch(f"/{file}") for file in files)
    views = {view: json.loads(fetch(f"/api/{view}")) for view in VIEWS}
    assert len(views["releases"]) >= 3, views["releases"]
    assert fetch("/api/exports/plan.xlsx").startswith(b"PK")


if __name__ == "__main__":
    for name in [name for name in os.environ if name.startswith("LOTPLAN_")]:
        del os.environ[name]  # these might name a real broker or store
    os.environ |= {"LOTPLAN_WEB__LISTEN": PAGE, "LOTPLAN_MQTT__EMBEDDED_PORT": BROKER_PORT}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for trial in (try_help, try_solve, try_highs, try_own_plant, try_demo):
            print(trial.__name__, flush=True)
            trial()
