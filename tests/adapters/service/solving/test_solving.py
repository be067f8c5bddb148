"""Real solver processes that cannot start the search, or that outgrow their container."""

import asyncio
import sys
from dataclasses import replace

import pytest

from adapters.service.solving import worker
from adapters.service.solving.pool import Solvers
from adapters.service.solving.worker import SolveError, Worker
from adapters.system.children import start_child
from planner.model.problem import Problem
from planner.rolling.settings import SolverSettings
from planner.rolling.solving.jobs import SolveJob
from tests.support.processes.services import Service, plant, quantities

MIB = 2**20
RIG = """
import os, sys
import time
from pathlib import Path
from adapters.system import compiling
from adapters.system import memory
from adapters.service.solving import worker_main
from planner.rolling.solving.jobs import SolveJob

folder = Path(sys.argv[1])

def compile_search(announce, searches):
    if (folder / "raises").exists():
        raise OSError("no compiler")
    if (folder / "crashes").exists():
        os._exit(139)
    if "sequencing" in searches:
        announce()
        while not (folder / "compiled").exists():
            time.sleep(0.05)

def run(job, sound=SolveJob.run, **options):
    held = [bytearray(2**20) for _ in range(job.id)]  # as many MiB as the job's id
    return sound(job, **options)

memory.CGROUPS, compiling.ensure_compiled, SolveJob.run = folder, compile_search, run
worker_main.main("--prepare" in sys.argv)
"""


@pytest.fixture
def rig(tmp_path, monkeypatch):
    """The folder whose files rig the solver processes, and which they take for their cgroup."""
    (tmp_path / "rigged_solver.py").write_text(RIG)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(worker, "start_child", lambda _, *flags: start_child("rigged_solver", str(tmp_path), *flags))
    return tmp_path


def job(mebibytes=1, resources=()):
    problem = Problem.read(
        {"periods": 1, "resources": list(resources), "items": [{"id": "A", "demand": [5], "setup_cost": 1}]}
    )
    return SolveJob(mebibytes, "forecast", problem, SolverSettings(), 1, 30, None, 0)


@pytest.mark.parametrize(("fault", "cause"), [("raises", "OSError: no compiler"), ("crashes", "exit status")])
def test_a_search_that_cannot_start_is_warned_of_until_it_can_and_plans_go_on(rig, fault, cause):
    async def run():
        warnings = []
        (rig / fault).touch()
        solvers = Solvers(lambda: None, lambda: None, warnings.append)
        try:
            plan, compiled = await solvers.solve(job(), asyncio.Event())
            assert (plan.lots[0].quantity, compiled) == (5, False)
            [warning] = warnings
            assert warning.startswith("The search cannot be started")
            assert cause in warning
            (rig / fault).unlink()
            _, compiled = await solvers.solve(job(), asyncio.Event())
            assert compiled
        finally:
            solvers.close()
        assert warnings == [warning, None]

    asyncio.run(run())


def test_a_plant_that_gains_an_ordered_line_is_planned_while_its_search_compiles_and_then_again(rig):
    async def run():
        warnings, replan = [], asyncio.Event()
        solvers = Solvers(lambda: None, replan.set, warnings.append)
        try:
            assert (await solvers.solve(job(), asyncio.Event()))[1]
            ordered = job(resources=[{"id": "line", "capacity": 9, "carry_over": True}])
            plan, compiled = await solvers.solve(
                replace(ordered, solver=SolverSettings(engine="tabu")), asyncio.Event()
            )
            assert (plan.lots[0].quantity, plan.engine, compiled, solvers.compiling) == (5, "cycles", False, True)
            (rig / "compiled").touch()
            await asyncio.wait_for(replan.wait(), 30)
        finally:
            solvers.close()
        assert warnings == []

    asyncio.run(run())


@pytest.mark.skipif(sys.platform != "linux", reason="cgroups are Linux's")
def test_a_solve_that_would_fill_the_container_fails_alone(rig):
    (rig / "memory.max").write_text(f"{1000 * MIB}\n")
    (rig / "memory.stat").write_text(f"anon {700 * MIB}\nfile {290 * MIB}\nshmem 0\n")

    async def run():
        solver = Worker()
        try:
            with pytest.raises(SolveError, match="ran out of memory"):
                await solver.solve(job(300), compiled=False, hurry=asyncio.Event())
            plan = await solver.solve(job(50), compiled=False, hurry=asyncio.Event())
            assert plan.lots[0].quantity == 5
        finally:
            solver.end()

    asyncio.run(run())


def test_status_says_that_the_search_cannot_be_started_and_the_release_goes_out(tmp_path):
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken" / "numba.py").write_text("raise ImportError('numba is damaged')")
    with Service(tmp_path, plant(engine="tabu"), env={"PYTHONPATH": str(tmp_path / "broken")}) as service:
        service.send_basics()
        assert quantities(service.release("r1"))[0] >= 10
        service.wait_for_warning("The search cannot be started: the solver failed (ImportError: numba is damaged)")
