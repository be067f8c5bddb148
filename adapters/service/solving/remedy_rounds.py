"""When remedies are tried, and which of the results still hold."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable
from datetime import datetime, timedelta

import structlog

from adapters.service.solving.pool import Solvers
from adapters.service.solving.trier import DisplacedError, TrialError
from adapters.web.remedies.findings import Findings, Remedies
from adapters.web.remedies.results import Result
from planner.rolling.core import Core
from planner.rolling.explaining.misses import misses
from planner.rolling.remedies.candidate import Candidate
from planner.rolling.remedies.trying import Ended
from planner.rolling.views import PlantView

# With nobody looking, a draft stands this long before it is tried, and rounds on one footing are this far apart.
SETTLE_SECONDS = 5.0
REST_SECONDS = 120.0
ROUND_SECONDS = 180.0
# A round on an earlier draft goes on for this long in all, or drafts that come quickly would leave no answer.
PATIENCE_SECONDS = 20.0
# On the service's clock. A lot that would have ended by noon when it was tried may no longer do so.
FRESH_FOR = timedelta(minutes=10)
_AGE_CHECK_SECONDS = 2.0
BEFORE_A_RELEASE = timedelta(seconds=10)

log = structlog.get_logger()


class RemedyRounds:
    """Tries remedies for each short draft, and keeps the results.

    They are dropped once their footing changes: the config, the overrides, or the released and added lots. After any
    other input they stay, marked as stale, until the next round has something to put in their place.
    """

    def __init__(
        self,
        solvers: Solvers,
        copy_core: Callable[[], Awaitable[Core]],
        now: Callable[[], datetime],
        revise: Callable[[], None],
    ) -> None:
        self._solvers, self._copy_core, self._now, self._revise = solvers, copy_core, now, revise
        self._view: PlantView | None = None
        self._found: dict[str, Findings] = {}
        self._task: asyncio.Task[None] | None = None
        self._asked = asyncio.Event()
        self._tried: tuple[str, datetime] | None = None  # The draft of the last round, and when that began.
        self._began = self._rested = 0.0
        self._is_trying = self._awaits_draft = self._is_watched = False
        self._problem: str | None = None
        self._watch: asyncio.TimerHandle | None = None

    def notice(self, view: PlantView) -> None:
        """Hear how the plant stands. It is called after every event, so it does little."""
        old, self._view = self._view, view
        is_new_draft = old is None or view.draft is not old.draft
        if old is not None and _footing(old) != _footing(view):
            self._stop()
            self._found, self._tried, self._problem, self._rested, self._awaits_draft = {}, None, None, 0.0, True
        elif is_new_draft and not (self._is_trying and time.monotonic() < self._began + PATIENCE_SECONDS):
            self._stop()
        self._awaits_draft &= view.planning and not is_new_draft
        self._start_if_due()

    def remedies(self) -> Remedies:
        """What has been found. Asking starts at once any round that is due."""
        self._is_watched = True
        if self._task is None and self._tried and self._is_old(self._tried[1]):
            self._tried = None
            self._start_if_due()
        if self._task is not None and not self._is_trying:
            self._asked.set()
        draft = self._view.draft.id if self._view and self._view.draft else None
        causes = [each.shown(stale=each.draft != draft or self._is_old(each.now)) for each in self._found.values()]
        self._watch_ageing({each.tried_at for each in causes if not self._is_old(each.tried_at)})
        if self._task is not None:
            return Remedies(state="trying", causes=causes)
        state = "failed" if self._problem else "done" if self._tried else "waiting"
        return Remedies.model_validate({"state": state, "problem": self._problem, "causes": causes})

    def try_for(self, cause: str) -> None:
        """Try one cause now, in the place of any round that is under way."""
        if self._view and self._view.draft and not self._awaits_draft:
            self._stop()
            self._asked.set()
            self._task = asyncio.create_task(self._run(cause))
            self._revise()

    def candidate(self, remedy: str) -> Candidate | None:
        """None once it is old, since its times and its overtime were worked out for the moment of its trial."""
        fresh = (each for each in self._found.values() if not self._is_old(each.now))
        return next(filter(None, (each.candidate(remedy) for each in fresh)), None)

    def close(self) -> None:
        self._view = None
        self._stop()
        if self._watch is not None:
            self._watch.cancel()

    def _watch_ageing(self, moments: set[datetime]) -> None:
        """Wake a page that is left open once results that it shows as fresh are old. No event says so."""
        if self._watch is not None:
            self._watch.cancel()
        if any(map(self._is_old, moments)):
            self._changed()
        elif moments:
            self._watch = asyncio.get_running_loop().call_later(_AGE_CHECK_SECONDS, self._watch_ageing, moments)

    def _changed(self) -> None:
        """Wake the page only if it has asked since it was last woken, since most of its views show no remedies."""
        if self._is_watched:
            self._is_watched = False
            self._revise()

    def _is_old(self, moment: datetime) -> bool:
        return abs(self._now() - moment) > FRESH_FOR

    def _start_if_due(self) -> None:
        draft = self._view.draft if self._view else None
        if draft and self._task is None and not self._awaits_draft and not (self._tried and self._tried[0] == draft.id):
            self._task = asyncio.create_task(self._run(None))

    def _stop(self) -> None:
        if self._task is not None:
            self._task.cancel()
        self._task, self._is_trying = None, False

    async def _run(self, cause: str | None) -> None:
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._asked.wait(), max(SETTLE_SECONDS, self._rested - time.monotonic()))
        self._asked.clear()
        view, now = self._view, self._now()
        assert view is not None and view.draft is not None
        self._is_trying, self._began, self._problem, self._tried = True, time.monotonic(), None, None
        tried: tuple[str, datetime] | None = view.draft.id, now
        try:
            if _release_is_near(view, now):
                raise DisplacedError
            if await asyncio.to_thread(misses, view.draft, view.settings):
                async with asyncio.timeout(ROUND_SECONDS):
                    await self._round(view.draft.id, now, cause)
        except TimeoutError:
            log.info("remedies cut short", seconds=ROUND_SECONDS)
        except DisplacedError:
            tried = None
        except TrialError as error:
            self._problem = f"Remedies could not be tried: {error}."
        except Exception:
            log.exception("remedies not tried")
            self._problem = "Remedies could not be tried, because of a fault in lotplan. The log has more."
        if tried and cause is None:
            self._found = {key: each for key, each in self._found.items() if each.draft == tried[0] and each.now == now}
        self._task, self._is_trying, self._tried = None, False, tried
        if self._found or self._problem:
            self._rested = time.monotonic() + REST_SECONDS
        if tried:  # After a release has displaced it, the next event starts it again.
            self._start_if_due()
        self._changed()

    async def _round(self, draft: str, now: datetime, cause: str | None) -> None:
        fresh: dict[str, Findings] = {}
        trials = self._solvers.trier.round(await self._copy_core(), now, cause, compiled=self._solvers.has_search)
        async with contextlib.aclosing(trials):
            async for result in trials:
                self._take(fresh.setdefault(result.cause, Findings(result.cause, draft, now)), result)

    def _take(self, findings: Findings, result: Result | Ended) -> None:
        if isinstance(result, Ended):
            findings.ending = result.why
        else:
            findings.results.append(result)
        if findings.says_something or findings.cause not in self._found:
            self._found[findings.cause] = findings
        self._changed()


def _release_is_near(view: PlantView, now: datetime) -> bool:
    """Handing a large plant to the other process takes a moment of the service's own time."""
    margin = min(BEFORE_A_RELEASE, view.settings.calendar.length / 10)
    return view.next_release_at is not None and now <= view.next_release_at < now + margin


def _footing(view: PlantView) -> tuple[object, ...]:
    """What remedies themselves change. A tuple compares by identity first, so this is quick while nothing does."""
    return view.settings, view.overrides.fields, len(view.amendments), view.next_period
