"""What makes the whole suite quick, and what holds for every test."""

import gc
import os
import sys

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


def pytest_sessionstart(session):
    """Compile once, before any worker starts. Or each process that a test starts would begin the compile anew."""
    from adapters.system.compiling import announce_on_stderr, ensure_compiled

    if not hasattr(session.config, "workerinput") and not session.config.option.collectonly:
        # One process alone compiles the search for routes and run orders only once a test needs it.
        is_alone = not session.config.getoption("numprocesses", None)
        ensure_compiled(announce_on_stderr, ["tabu"] if is_alone else ["tabu", "sequencing"])


def pytest_configure(config):
    """In production a false proof is dropped with a warning. In any test, it is a failure."""
    config.addinivalue_line("filterwarnings", "error::planner.model.reporting.proof.FalseProofWarning")


def pytest_collection_modifyitems(items):
    def place(item):
        return next((n for n, path in enumerate(LONGEST_FIRST) if item.nodeid.startswith(path)), len(LONGEST_FIRST))

    items.sort(key=place)
