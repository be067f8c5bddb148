"""numba's own cache misses an edit to a function that is called from another file, and trusts damaged files."""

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


DAMAGES = """
from pathlib import Path
from solvers import jit
from solvers.engine.caller import ask

def start():
    again = jit.compiled(ask.py_func)  # knows only what is on disk, as a new process would
    return jit.is_cached(again), again(), sum(again.stats.cache_hits.values())

def zeroed(content):
    at = max(content.find(b"ELF"), 20) + 64
    return content[:at] + bytes(64) + content[at + 64 :]

start()
for ending in ("nbi", "nbc"):
    [file] = Path().rglob(f"*.{ending}")
    for damage in (lambda _: b"", lambda content: content[:50], lambda content: content[::-1], zeroed):
        file.write_bytes(damage(file.read_bytes()))
        print(start(), start())
file.unlink()
file.mkdir()  # can be neither read nor written
print(start())
"""


def test_a_damaged_cache_file_is_compiled_afresh_and_mended(tmp_path):
    engine = tmp_path / "solvers" / "engine"
    engine.mkdir(parents=True)
    shutil.copy(Path(jit.__file__), engine.parent)
    (engine / "caller.py").write_text(CALLER)
    (engine / "part.py").write_text(PART.format(7))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    output = subprocess.check_output([sys.executable, "-c", DAMAGES], cwd=tmp_path, env=environment, text=True)
    assert output.splitlines() == ["(False, 7, 0) (True, 7, 1)"] * 8 + ["(False, 7, 0)"]
