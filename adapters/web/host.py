"""What the page needs of the running service.

Every method is called on the service's event loop, so the plain ones must be quick.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple, Protocol

from adapters.config.rereading import Loaded, Reading
from planner.rolling.comparing.known import Known
from planner.rolling.planning.draft import Draft
from planner.rolling.views import PlantView

RELOAD = "config"
"""In the place of a topic: the `Unsent` is no input, but a reload that `Host.propose_reload` has prepared."""
if TYPE_CHECKING:  # They are built on `Trial`.
    from adapters.web.remedies.findings import Remedies
    from planner.rolling.remedies.candidate import Candidate


class UnavailableError(Exception):
    """The service cannot do this now: the disk is full, the solver failed. The text is shown to the operator."""


@dataclass(frozen=True)
class Health:
    """How the service's own parts are doing. Totals count from the start of the process."""

    broker: str  # Its address, with no password.
    connected: bool
    broker_problem: str | None = None
    store_problem: str | None = None
    compiling: bool = False
    messages: Mapping[str, int] = field(default_factory=dict)  # By kind: forecast, orders, and so on.
    rejected: int = 0
    solves: int = 0
    solve_failures: int = 0
    solve_seconds: float = 0.0
    releases: int = 0
    amendments: int = 0


class Unsent(NamedTuple):
    """A message that has not been sent. Its topic is without the prefix: `overrides`, `forecast/retail`."""

    topic: str
    payload: bytes


@dataclass(frozen=True)
class Trial:
    """What messages would lead to."""

    rejections: list[str]
    draft: Draft | None  # None if nothing could be planned: still waiting, or the message is refused whole.
    taken: bool  # Whether any part would be taken.
    known: Known | None = None  # The plant with the messages.


class RemedyKeeper(Protocol):
    """The part of the service that tries remedies for the draft's shortages, never delaying a release."""

    def remedies(self) -> "Remedies":
        """What has been found. The revision rises when there is more."""

    def try_for(self, cause: str) -> None:
        """Try the remedies for one cause now."""

    def candidate(self, remedy: str) -> "Candidate | None":
        """A remedy by its id. None once the plant has changed too much for it."""


class Host(Protocol):
    """The running service."""

    @property
    def revision(self) -> int:
        """A number that rises whenever `view()` or the broker's or the store's state may have changed."""

    async def changed(self, revision: int) -> None:
        """Return once `self.revision` differs from `revision`. May be cancelled, and awaited by many at once."""

    def now(self) -> datetime:
        """The service's clock, in UTC."""

    def view(self) -> PlantView:
        """The plant as it stands. Nothing in it is changed afterwards, so a thread may read it."""

    def health(self) -> Health:
        """The state of the broker, the store and the solver."""

    def config(self) -> Loaded:
        """The config that applies."""

    async def read_config(self) -> Reading:
        """What a reload would do, changing nothing. Raises InputError if it would be refused."""

    async def propose_reload(self) -> tuple[Reading, Unsent]:
        """Read the config's files, for `preview` and `submit`. A fault is raised, and `status` warns of it."""

    async def known(self) -> Known:
        """A copy of all that is known of the plant now, which a thread may read."""

    async def preview(self, *messages: Unsent) -> Trial:
        """Plan as if the messages had come, changing nothing and never delaying a release."""

    def remedies(self) -> RemedyKeeper:
        """What can be done about the draft's shortages."""

    async def submit(self, unsent: Unsent) -> list[str]:
        """Commit the message to the journal and take it like any other. Returns why any of it was rejected."""
