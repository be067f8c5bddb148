"""Running a coroutine on a loop that MQTT can use, and stopping it in order on a signal."""

import asyncio
import contextlib
import signal
from collections.abc import Coroutine, Iterator
from typing import Any, TypeVar

from adapters.system.reload_signal import on_sighup

T = TypeVar("T")

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]


def run(main: Coroutine[Any, Any, T]) -> T:
    # Windows's default loop cannot watch a socket, which aiomqtt needs.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(main)


@contextlib.contextmanager
def stop_on_signal() -> Iterator[asyncio.Event]:
    """An event that SIGTERM or Ctrl+C sets. (`loop.add_signal_handler` does not exist on Windows.)"""
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    before = {number: signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set)) for number in STOP_SIGNALS}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def reload_on_signal(stop: asyncio.Event) -> Iterator[asyncio.Event]:
    """An event that SIGHUP sets. One that comes from the closing of the terminal sets `stop` instead."""
    loop, reload = asyncio.get_running_loop(), asyncio.Event()
    with on_sighup(lambda: loop.call_soon_threadsafe(reload.set), lambda: loop.call_soon_threadsafe(stop.set)):
        yield reload


async def until_first_ends(*jobs: Coroutine[Any, Any, object]) -> None:
    """Run jobs side by side until one returns or raises; then cancel the others and wait for them."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    for task in done:
        task.result()
