"""SIGHUP, which asks for the config to be read again. Windows has no such signal, and there all this does nothing."""

import contextlib
import os
import signal
from collections.abc import Callable, Iterator

SIGNALS = [getattr(signal, name) for name in ("SIGHUP",) if hasattr(signal, name)]
_STDERR = 2


class _Listener:
    """The process's one handler. It keeps a signal that comes while nothing is there to act on it."""

    def __init__(self) -> None:
        self.act: Callable[[], object] | None = None
        self.is_kept = False

    def __call__(self, *_: object) -> None:
        self.is_kept = self.act is None
        if self.act is not None:
            self.act()


_listener = _Listener()


def keep_for_later() -> None:
    """From now on SIGHUP does not end the process. Call it before the slow imports, so that a start survives one."""
    for number in SIGNALS:
        signal.signal(number, _listener)


@contextlib.contextmanager
def on_sighup(reload: Callable[[], object], stop: Callable[[], object]) -> Iterator[None]:
    """Call `reload` at each SIGHUP, and at once if one was kept.

    A terminal that closes sends SIGHUP too. If the log went to it, `stop` is called, or the process would live on
    unseen, holding its store and its ports.
    """
    had_terminal = os.isatty(_STDERR)
    _listener.act = lambda: stop() if had_terminal and not os.isatty(_STDERR) else reload()
    before = {number: signal.signal(number, _listener) for number in SIGNALS}
    try:
        if _listener.is_kept:
            _listener()
        yield
    finally:
        _listener.act = None
        for number, handler in before.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def blocked() -> Iterator[None]:
    """A child that is started in this block never hears SIGHUP, even one that is sent to every process of a unit."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS) if SIGNALS else None
    try:
        yield
    finally:
        if before is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)
