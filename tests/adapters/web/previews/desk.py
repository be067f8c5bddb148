"""The page's previews in front of a core whose clock the test moves."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from adapters.web.actions import floor, proposals, uploads
from adapters.web.actions.previews import Previews
from adapters.web.host import Trial
from planner.rolling.events import Message


class Desk:
    """A host for `Previews`, on a bench, with the operator's actions. Each action returns its effect."""

    def __init__(self, bench):
        self.bench, self.previews, self.solves = bench, Previews(self), 0
        self._sent = 0

    @property
    def revision(self):
        return len(self.bench.published) + self._sent

    @property
    def settings(self):
        return self.bench.core.settings

    def now(self):
        return self.bench.now

    def view(self):
        return self.bench.core.view()

    async def preview(self, *messages):
        tried = self.bench.core.preview(*map(self._arriving, messages))
        self.solves += tried.job is not None
        return Trial(tried.rejections, tried.job and tried.draft(tried.job.run()), tried.taken, tried.known)

    async def submit(self, unsent):
        self._sent += 1
        seen = len(self.bench.reasons)
        self.bench.send(unsent.topic, unsent.payload)
        return self.bench.reasons[seen:]

    def _arriving(self, unsent):
        return Message.of(self.now(), self.settings.topic(unsent.topic), unsent.payload)

    def show(self, proposal):
        return _finished(self.previews.show(proposal))

    def confirm(self, effect):
        return _finished(self.previews.confirm(effect.id))

    def close(self, line, start, end=None, closed=True):
        request = floor.Closure.model_validate({"resource": line, "from": start, "to": end or start, "closed": closed})
        return self.show(floor.propose_closure(request, self.settings))

    def pin(self, item, period, quantity):
        return self.show(
            proposals.propose_pin(proposals.Pin(item=item, period=period, quantity=quantity), self.settings)
        )

    def capacity(self, line, period, capacity, **more):
        request = {"resource": line, "from": period, "to": period, "capacity": capacity, **more}
        return self.show(proposals.propose_capacity(proposals.Capacity.model_validate(request), self.settings))

    def add_lot(self, item, period, quantity):
        lot = floor.AddedLot(item=item, period=period, quantity=quantity)
        return self.show(floor.propose_added_lot(lot, self.settings))

    def upload(self, kind, data, **flags):
        data = data if isinstance(data, bytes) else data.encode()
        return self.show(uploads.propose_upload(uploads.Upload(kind=kind, **flags), data, self.settings, self.now()))


def cautions(effect):
    return [caution.text for caution in effect.cautions]


def _finished(coroutine):
    """In a thread of its own, since Playwright may have an event loop running in this one."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()
