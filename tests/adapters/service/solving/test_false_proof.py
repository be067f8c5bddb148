"""A real solver process whose search has a fault in its bound."""

import asyncio
import os

from structlog.testing import capture_logs

from adapters.service.solving import worker
from adapters.system.children import start_child
from planner.model.problem import Problem
from planner.rolling.settings import SolverSettings
from planner.rolling.solving.jobs import SolveJob

RIG = """
from adapters.service.solving import worker_main
from planner.solvers.tabu.relaxation.lagrangian import Relaxation

Relaxation.bound = 1e6
worker_main.main(prepare=False)
"""


def test_the_service_logs_a_false_bound_and_still_has_its_plan(tmp_path, monkeypatch):
    (tmp_path / "faulty_solver.py").write_text(RIG)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(worker, "start_child", lambda *_: start_child("faulty_solver"))
    problem = Problem.read({"periods": 1, "items": [{"id": "A", "demand": [5], "setup_cost": 10}]})
    job = SolveJob(1, "forecast", problem, SolverSettings(engine="tabu"), 0.01, 60, None, 0)

    async def run():
        solver = worker.Worker()
        try:
            return await solver.solve(job, compiled=True, hurry=asyncio.Event())
        finally:
            solver.end()

    with capture_logs() as logs:
        plan = asyncio.run(run())
    assert (plan.status, plan.lower_bound, plan.lots[0].quantity) == ("feasible", 0, 5)
    [logged] = [line for line in logs if line["log_level"] == "error"]
    assert (logged["event"], logged["reason"]) == ("false proof dropped", plan.warnings[0])
