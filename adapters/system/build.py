"""The name under which a journal records the code that made its plans."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import planner


@cache
def build_name() -> str:
    """The version and a digest of the planner's source, such as `0.1.0+3fa2c1d8`.

    Two installs from a clone can share a version and still plan differently, and replay must tell them apart.
    """
    digest, package = hashlib.sha256(), Path(planner.__file__).parent
    for path in sorted(package.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('lotplan')}+{digest.hexdigest()[:8]}"
