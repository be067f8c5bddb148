"""What a container may write, imposed on a process by bubblewrap in a mount namespace."""

import os
import shutil
import sys
from pathlib import Path

from numba.core.caching import UserProvidedCacheLocator

from tests.needs import need_program

ROOT = Path(__file__).resolve().parents[3]


def confined(service, folder, volume, compiled=None):
    """The start of a command that runs in `folder` as this service of compose.yaml would.

    It has the service's user and no capabilities. If the service is `read_only`, it can write only to its `tmpfs`
    folders, to /dev/shm, and to `volume`, which stands for its named volume. `compiled` is put where the
    image has its compiled search.
    """
    user, group = service.get("user", "10001:10001").split(":")  # the Dockerfile's, unless the service names one
    command = [need_program("bwrap"), "--unshare-user", "--uid", user, "--gid", group, "--cap-drop", "ALL"]
    command += ["--ro-bind" if service.get("read_only") else "--bind", "/", "/", "--dev", "/dev"]
    for mount in service.get("tmpfs", []):
        command += ["--tmpfs", mount.partition(":")[0]]
    if compiled:
        command += ["--tmpfs", "/opt", "--ro-bind", compiled, "/opt/lotplan/compiled"]
    for needed in (ROOT, sys.base_prefix, sys.prefix, folder):  # these may lie under a folder that a tmpfs now hides
        command += ["--ro-bind", needed, needed]
    return [*command, "--bind", volume, volume, "--chdir", folder, "--die-with-parent"]


def copy_compiled_search(folder):
    """Fill `folder` as the image's build does, but from this checkout's cache, which saves a minute of compiling."""
    if cache := os.environ.get("NUMBA_CACHE_DIR"):
        return shutil.copytree(cache, folder)
    for file in (ROOT / "planner").rglob("__pycache__/*.nb[ic]"):
        target = folder / UserProvidedCacheLocator.get_suitable_cache_subpath(file.parent)
        target.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, target)
    return folder
