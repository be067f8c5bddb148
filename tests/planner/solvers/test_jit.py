"""numba's own cache misses an edit to a function that is called from another file."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from planner.solvers import jit

CALLER = """
from solvers.engine.part import answer
from solvers.jit import compiled

@compiled
def ask():
    return answer()
"""
PART = "from solvers.jit import hot\n\n@hot\ndef answer():\n    return {}\n"
ASK = "from solvers import jit; from solvers.engine.caller import ask; print(jit.is_cached(ask), ask())"


def test_compiled_code_is_cached_until_any_file_of_its_engine_changes(tmp_path):
    engine = tmp_path / "solvers" / "engine"
    engine.mkdir(parents=True)
    shutil.copy(Path(jit.__file__), engine.parent)
    (engine / "caller.py").write_text(CALLER)

    def run(answer):
        (engine / "part.py").write_text(PART.format(answer))
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.check_output([sys.executable, "-c", ASK], cwd=tmp_path, env=environment, text=True).split()

    assert [run(1), run(1), run(2)] == [["False", "1"], ["True", "1"], ["False", "2"]]
