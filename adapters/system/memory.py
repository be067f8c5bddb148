"""Keeps a solver process within its container's memory, so that it fails alone.

At a container's limit, Kubernetes 1.28 and later has the kernel kill every process in it, the service included
(`memory.oom.group` of cgroup v2). A process that reaches a limit of its own is only refused the memory.
"""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

CGROUPS = Path("/sys/fs/cgroup")
_MIB = 2**20
_RESERVED_SHARE = 0.1
"""Of the container's limit, left for the service to grow into during a solve."""
_LEAST_ALLOWANCE = 32 * _MIB
"""Even in a container that is nearly full, a small solve is worth trying."""


def limit_own_memory(share: float = 1.0) -> None:
    """Let this process grow by a share of what its container has free, less a reserve. With none, do nothing."""
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(OSError, ValueError, KeyError):  # A system that hides these figures sets no limit.
            allowance = max(_LEAST_ALLOWANCE, int(share * min(_free_bytes())))
            # RLIMIT_DATA counts what is mapped for writing, used or not, so the allowance goes on top of that.
            mapped = int(_figures(Path("/proc/self/status"))["VmData:"]) * 1024
            _, hard = resource.getrlimit(resource.RLIMIT_DATA)
            soft = mapped + allowance if hard == resource.RLIM_INFINITY else min(hard, mapped + allowance)
            resource.setrlimit(resource.RLIMIT_DATA, (soft, hard))


def has_room_for(size: int) -> bool:
    """Whether the container has so many bytes free, besides its reserve. With no container, it has."""
    with contextlib.suppress(OSError):
        return all(free >= size for free in _free_bytes())
    return True


def _free_bytes() -> Iterator[int]:
    """What is free under each limit on this process. Cached files count as free, since the kernel can drop them."""
    for folder in _cgroups():
        with contextlib.suppress(OSError, ValueError):  # no limit, which reads "max"
            limit = int((folder / "memory.max").read_text())
            figures = _figures(folder / "memory.stat")
            used = sum(int(figures.get(kind, 0)) for kind in ("anon", "shmem", "sock", "slab_unreclaimable"))
            yield int(limit * (1 - _RESERVED_SHARE)) - used


def _cgroups() -> list[Path]:
    """The folders of this process's cgroup, and of those above it."""
    lines = Path("/proc/self/cgroup").read_text().splitlines()
    own = Path(next((line.removeprefix("0::/") for line in lines if line.startswith("0::/")), ""))
    return [CGROUPS / folder for folder in (own, *own.parents)]


def _figures(file: Path) -> dict[str, str]:
    return {words[0]: words[1] for words in map(str.split, file.read_text().splitlines()) if len(words) > 1}
