"""Running lotplan for a benchmark: in worker processes or as the command, with every plan put before the referee."""

import argparse
import json
import multiprocessing
import os
import platform
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from adapters.compiling import announce_on_stderr, ensure_compiled
from adapters.cores import usable_cores
from benchmarks import referee
from planner import Problem, solve

LOTPLAN = (sys.executable, "-m", "adapters")

# A child's peak memory starts from its parent's, so the command is started by a parent that is next to nothing.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""


class Run(NamedTuple):
    """A plan that the referee has accepted, with the referee's figures."""

    plan: dict
    unmet: float
    cost: float
    seconds: float
    mebibytes: float | None = None


def arguments(description, *, data=False):
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    if data:
        parser.add_argument("data", type=_data_folder, help="the folder that holds trigeiro/ and supplygraph/")
    parser.add_argument("--jobs", type=int, default=usable_cores(), help="runs at once (default: one a core)")
    return parser


def _data_folder(text):
    for part in ("trigeiro", "supplygraph"):
        if not (Path(text) / part).is_dir():
            raise argparse.ArgumentTypeError(f"{text} has no folder {part}")
    return Path(text)


def workers(jobs):
    """A pool of processes in which the search is already compiled."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    ensure_compiled(announce_on_stderr)
    print(f"{platform.platform()}, {usable_cores()} cores, Python {platform.python_version()}, {jobs} runs at once\n")
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(jobs, context, initializer=ensure_compiled, initargs=(announce_on_stderr,))


def run(problem, *, may_be_short=False, **options):
    """`solve` in this process. The seconds are those of that call."""
    read = Problem.read(problem)
    started = time.perf_counter()
    plan = solve(read, **options)
    seconds = time.perf_counter() - started
    return _refereed(problem, plan.model_dump(mode="json"), seconds, may_be_short=may_be_short)


def run_command(problem, *options):
    """`lotplan solve` as a user runs it. The seconds and the memory are those of the whole process."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.json")
        path.write_text(json.dumps(problem), encoding="utf-8")
        output, seconds, mebibytes = launch("solve", path, "--json", *options)
    return _refereed(problem, json.loads(output), seconds)._replace(mebibytes=mebibytes)


def launch(*words):
    """A lotplan command's output, its seconds, and its peak memory in MiB."""
    done = subprocess.run([sys.executable, "-c", _LAUNCHER, *LOTPLAN, *map(str, words)], capture_output=True, text=True)
    if done.returncode:
        raise referee.Foul(f"lotplan {words[0]} failed: {done.stderr.strip().splitlines()[-1]}")
    seconds, peak = map(float, done.stderr.splitlines()[-1].split())
    return done.stdout, seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def _refereed(problem, plan, seconds, *, may_be_short=False):
    rank = referee.check(problem, plan)
    if rank.short and not may_be_short:
        raise referee.Foul("a plan has a shortage that can be avoided")
    return Run(plan, float(rank.unmet), float(rank.cost), seconds)


def print_row(*cells):
    """A line of a Markdown table. A float is a cost, and an infinite one is no plan."""
    texts = (
        ("no plan" if cell == float("inf") else f"{cell:,.1f}") if isinstance(cell, float) else cell for cell in cells
    )
    print("|", " | ".join(map(str, texts)), "|", flush=True)


def print_head(*headings):
    print_row(*headings)
    print("|---" * len(headings) + "|")


def verdict(met):
    return "met" if met else "MISSED"
