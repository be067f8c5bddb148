"""Which solver process takes which job, so that no compile, preview or trial of a remedy delays a release."""

import asyncio
from collections.abc import Callable, Collection

import structlog

from adapters.service.solving.trier import Trier
from adapters.service.solving.worker import SolveError, Worker
from planner.model.plan import Plan
from planner.model.searches import Search, search_for
from planner.rolling.solving.jobs import SolveJob

log = structlog.get_logger()


class Solvers:
    """It calls `replan` once the search is compiled, if the last plan had to do without it and might be bettered.

    It calls `warn` with a warning for `status` when the search cannot be started, and with None once it can.
    It loads the `expected` part of the search at once, and any other when a job first needs it.
    """

    def __init__(
        self,
        changed: Callable[[], None],
        replan: Callable[[], None],
        warn: Callable[[str | None], None],
        expected: Search = "tabu",
    ) -> None:
        self._changed, self._replan, self._warn = changed, replan, warn
        self._warning: str | None = None
        self._closed = False
        self._made_do = False
        self._needed: set[Search] = set()
        self._main = Worker(prepare=[expected], changed=self._main_changed)
        self._stopgap: Worker | None = None  # Plans without the search while the main worker compiles it, or cannot.
        self._previewer: Worker | None = None
        self._one_preview = asyncio.Lock()
        self._announced = False
        self.trier = Trier()

    @property
    def has_search(self) -> bool:
        return self._main.ready

    @property
    def compiling(self) -> bool:
        return self._main.compiling

    @property
    def starting(self) -> bool:
        return self._main.alive and not (self._main.ready or self._main.compiling)

    async def solve(self, job: SolveJob, hurry: asyncio.Event) -> tuple[Plan, bool]:
        """The plan, and whether compiled code was at hand. Cancel the call before making another."""
        with self.trier.giving_way(to_release=job.trigger == "release"):
            return await self._solve(job, hurry)

    async def preview(self, job: SolveJob) -> Plan:
        with self.trier.giving_way():
            return await self._preview(job)

    async def _solve(self, job: SolveJob, hurry: asyncio.Event) -> tuple[Plan, bool]:
        await self._main.make_way()
        if not job.simple:
            self._needed.add(search_for(job.problem))
            if not (self._main.alive and self._needed <= self._main.searches):
                unfit, self._main = self._main, Worker(prepare=self._needed, changed=self._main_changed)
                unfit.end()
            await self._main.started()
        self._made_do = self._main.compiling or self._main.start_failure is not None
        if self._main.ready or not (self._made_do or job.simple):
            self._stopgap = _ended(self._stopgap)
            return await self._main.solve(job, compiled=True, hurry=hurry), True
        self._stopgap = await _free(self._stopgap)
        plan = await self._stopgap.solve(job, compiled=False, hurry=hurry)
        self._made_do &= plan.status != "optimal"
        return plan, False

    async def _preview(self, job: SolveJob) -> Plan:
        async with self._one_preview:
            await self._main.started()
            compiled = self._main.ready
            self._previewer = await _free(self._previewer, prepare=[search_for(job.problem)] * compiled)
            await self._previewer.started()
            if self._previewer.compiling:  # There is no folder in which the main worker could cache the search.
                raise SolveError("the search is still being compiled. Try again in a minute")
            return await self._previewer.solve(job, compiled=compiled, hurry=asyncio.Event())

    def close(self) -> None:
        self._closed = True
        self.trier.end()
        for worker in (self._main, self._stopgap, self._previewer):
            _ended(worker)

    def _main_changed(self) -> None:
        if self._main.compiling and not self._announced:
            log.info("compiling the search", note="once, for about a minute; simpler plans go out meanwhile")
            self._announced = True
            self._stopgap = self._stopgap or Worker()
        elif self._main.ready and self._announced:
            log.info("search compiled")
            self._announced = False
            if self._made_do:
                self._replan()
        if self._main.ready:
            self._set_warning(None)
        elif self._main.start_failure is not None and not self._closed:
            self._set_warning(
                f"The search cannot be started: {self._main.start_failure}. Plans are made without it, and may cost "
                "more. It is tried again at each solve. Check the log, and the memory that lotplan is given."
            )
        self._changed()

    def _set_warning(self, warning: str | None) -> None:
        if warning != self._warning:
            self._warning = warning
            self._warn(warning)


async def _free(worker: Worker | None, *, prepare: Collection[Search] = ()) -> Worker:
    if worker is not None:
        await worker.make_way()
        if worker.alive and worker.searches.issuperset(prepare):
            return worker
        worker.end()
    return Worker(prepare=prepare)


def _ended(worker: Worker | None) -> Worker | None:
    if worker is not None:
        worker.end()
    return None
