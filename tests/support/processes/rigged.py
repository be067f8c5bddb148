"""`lotplan`, with faults that no test can cause from outside. They are set by files in the folder $RIG.

`clock` holds the seconds by which the wall clock is off. While `ticks-fail` exists, the core raises on each tick.
While `acks-fail` exists, no acknowledgement reaches the broker. While `impatient` exists, a solve overruns in 0.5 s.
A message holding RAISES makes the core raise, and one holding KILLS ends the process as a lack of memory would.

It is also quicker than the real thing. Its solver does not load the search beforehand, since GLPK answers for these
small plants. If `no-page` exists, it loads no web server. Its pauses before another try are shorter.
"""

import gc
import os
import sys
from datetime import datetime, timedelta
from pathlib import Path

RIGGED = [sys.executable, "-m", "tests.support.processes.rigged"]
RAISES, KILLS = "the core raises on this", "the process dies of this"


def set_clock(folder, time):
    """Step the clock of the rigged service in `folder` to a time such as 2031-03-02T12:00Z. It runs on from there."""
    wanted = datetime.fromisoformat(time)
    (folder / "clock.new").write_text(str((wanted - datetime.now(wanted.tzinfo)).total_seconds()))
    (folder / "clock.new").replace(folder / "clock")


def _rig(folder):
    import apscheduler.schedulers.base

    from adapters.mqtt.connection import _Client
    from adapters.service import clock
    from adapters.service.solving import pool
    from planner.rolling.core import Core
    from planner.rolling.events import Tick
    from planner.rolling.solving.jobs import SolveJob

    class Shifted(datetime):
        @classmethod
        def now(cls, tz=None):
            offset = float((folder / "clock").read_text()) if (folder / "clock").exists() else 0
            return datetime.now(tz) + timedelta(seconds=offset)

    def handle(core, event, sound=Core.handle):
        payload = b"" if getattr(event, "refused", None) else getattr(event, "payload", b"")
        if KILLS.encode() in payload:
            os._exit(137)
        effects = sound(core, event)
        if RAISES.encode() in payload or (isinstance(event, Tick) and (folder / "ticks-fail").exists()):
            raise ZeroDivisionError  # after the core has changed, which must not last
        return effects

    def acknowledge(*arguments, sound=_Client.acknowledge):
        if not (folder / "acks-fail").exists():
            sound(*arguments)

    def give_up_after(job, sound=SolveJob.give_up_after.fget):
        return 0.5 if (folder / "impatient").exists() else sound(job)

    _Client.acknowledge, SolveJob.give_up_after = acknowledge, property(give_up_after)

    def worker(*, prepare=(), sound=pool.Worker, **more):
        """It loads no search, but passes for one that has, or the pool would replace it at every solve."""
        quick = sound(prepare=(), **more)
        quick.searches = frozenset(prepare)
        return quick

    pool.Worker = worker
    clock.datetime = apscheduler.schedulers.base.datetime = Shifted
    Core.handle = handle


def _hurry(folder):
    from adapters.service import clock, inbox, standby, starting
    from adapters.service.link import hang_ups, link, outbox

    async def no_page(*_):
        return ""

    if (folder / "no-page").exists():
        starting._start_page = no_page
    clock.LOOK_AGAIN_SECONDS = inbox.FAULT_PAUSE_SECONDS = 0.25
    inbox.STORE_RETRY_SECONDS = standby.STORE_RETRY_SECONDS = 0.25
    link.LONGEST_RETRY_SECONDS = outbox.OFFER_AGAIN_SECONDS = 0.5
    hang_ups.RELEASE_PAUSES = (2.0, 600.0)


if __name__ == "__main__":
    gc.set_threshold(50_000)  # Collecting while the libraries load is a sixth of a start.
    from adapters.cli.main import run

    _rig(Path(os.environ["RIG"]))
    _hurry(Path(os.environ["RIG"]))
    run()
