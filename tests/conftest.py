"""What makes the whole suite quick, and what holds for every test."""

import gc
import os
import subprocess
import sys

import pytest

# Many tests start processes. Where bytecode is switched off, as in many images, each would compile our source anew.
sys.dont_write_bytecode = False
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the command does. It must be set before numpy is loaded.
gc.set_threshold(50_000)  # At the default of 700, loading the libraries sets off hundreds of collections.

# These files run for long, mostly waiting on clocks and processes. Begun last, they would leave the cores idle.
LONGEST_FIRST = (
    "tests/adapters/service/test_survival.py",
    "tests/test_docs.py",
    "tests/adapters/service/",
    "tests/adapters/demo/",
    "tests/adapters/web/",
    "tests/test_deploy.py",
    "tests/promises/",
    "tests/adapters/mqtt/",
)

# Each of these tests takes over ten seconds, or is in a file of tests that each start a service and a broker.
# They are long, as is every test that uses the browser. `pytest` leaves them out, and `pytest -m long` runs them.
LONG = (
    "tests/adapters/demo/test_demo.py",
    "tests/adapters/service/link/test_brokers.py",
    "tests/adapters/service/test_amendments.py",
    "tests/adapters/service/test_faults.py",
    "tests/adapters/service/test_full_disk.py",
    "tests/adapters/service/test_reload.py",
    "tests/adapters/service/test_serve.py",
    "tests/adapters/service/test_survival.py",
    "tests/adapters/service/test_upkeep.py::test_a_backup_taken_while_running",
    "tests/adapters/simulation/test_demo.py",
    "tests/adapters/web/board/test_following.py::test_whatever",
    "tests/adapters/web/test_bad_morning.py",
    "tests/adapters/web/test_config.py",
    "tests/adapters/web/test_lot.py::test_on_random_days",
    "tests/adapters/web/test_remedies.py",
    "tests/adapters/web/test_shortages.py::test_the_orders_of_a_lot_that_lacks",
    "tests/adapters/web/test_views.py::test_200_lines",
    "tests/planner/rolling/explaining/test_lots_refereed.py::test_many_kinds_of_reason",
    "tests/planner/rolling/explaining/test_random_pegging.py::test_the_totals_hold_through_days",
    "tests/planner/rolling/test_limits.py::test_each_limit_is_refused_under_a_cap",
    "tests/planner/rolling/test_properties.py::test_what_is_remembered_stays_flat_over_a_year",
    "tests/planner/rolling/test_random_days.py::test_each_release_is_right",
    "tests/test_deploy.py",
)
_COMPILE = "from adapters.system.compiling import *; ensure_compiled(announce_on_stderr, [{!r}])"


def pytest_sessionstart(session):
    """Compile the searches side by side, before any worker starts. Or each process would begin the compile anew."""
    if not hasattr(session.config, "workerinput") and not session.config.option.collectonly:
        # One process alone compiles the search for routes and run orders only once a test needs it.
        is_alone = not session.config.getoption("numprocesses", None)
        searches = ["tabu"] if is_alone else ["tabu", "sequencing"]
        commands = [[sys.executable, "-c", _COMPILE.format(search)] for search in searches]
        compiling = [subprocess.Popen(command, cwd=session.config.rootpath) for command in commands]
        if {process.wait() for process in compiling} != {0}:
            pytest.exit("the search did not compile", returncode=1)


def pytest_configure(config):
    """In production a false proof is dropped with a warning. In any test, it is a failure."""
    config.addinivalue_line("filterwarnings", "error::planner.model.reporting.proof.FalseProofWarning")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    def place(item):
        return next((n for n, path in enumerate(LONGEST_FIRST) if item.nodeid.startswith(path)), len(LONGEST_FIRST))

    items.sort(key=place)
    for item in items:
        if item.nodeid.startswith(LONG) or "browser" in item.fixturenames:
            item.add_marker(pytest.mark.long)
