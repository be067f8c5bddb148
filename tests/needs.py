"""What some tests need of the machine. They skip without it, but never in CI."""

import os
import shutil
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def _missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what}, and CI may not skip")
    pytest.skip(what)


def need_program(name):
    """The program's path."""
    search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin"])
    return shutil.which(name, path=search) or _missing(f"{name} is not installed")


def need_shared():
    """The folder beside the project that holds the public data, under `data`."""
    return SHARED if (SHARED / "data").is_dir() else _missing("the public data is not in ../shared/data")
