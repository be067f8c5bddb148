"""Child processes that the service alone ends, and that never outlive it."""

import os
import subprocess
import sys

from adapters.system import reload_signal


@reload_signal.blocked()
def start_child(module: str, *arguments: str) -> "subprocess.Popen[bytes]":
    """Run a module of this package with pipes on its standard input and output.

    The child has its own process group, so that Ctrl+C reaches only the parent, which then stops in order.
    It must exit when its standard input ends: that is how it learns that the parent was killed.
    """
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],  # -P: the user's folder must not shadow our packages
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=os.name == "posix",
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def end_child(child: "subprocess.Popen[bytes]") -> None:
    """Kill a child and release its pipes. No child holds anything that needs saving."""
    child.kill()
    child.wait()
    for pipe in (child.stdin, child.stdout):
        try:
            if pipe is not None:
                pipe.close()
        except OSError:  # unsent bytes for a process that is gone
            pass
