"""All that has been found for the standing draft, cause by cause."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from adapters.web.remedies.results import Remedy, Result, Unhelpful
from planner.rolling.remedies.candidate import Candidate
from planner.rolling.remedies.trying import MOST_FOR_A_CAUSE, Ending

_NOTHING_MORE: dict[Ending, str] = {
    "all_tried": "Nothing that was tried helps.",
    "limit": f"None of the first {MOST_FOR_A_CAUSE} remedies helps, and no more are tried for one cause.",
    "past": "That period is over, so nothing can help.",
    "gone": "A draft that is made now does not have this shortage.",
}


class CauseRemedies(BaseModel):
    """The remedies for one cause of shortage."""

    cause: str = Field(description="The cause's key, as in /api/shortages.")
    tried_at: datetime = Field(description="The moment for which they were tried.")
    stale: bool = Field(default=False, description="They were tried on an earlier draft, or long ago.")
    complete: bool = Field(default=False, description="Nothing more will be tried for it.")
    remedies: list[Remedy] = Field(default=[], description="Those that help, the best first.")
    unhelpful: list[Unhelpful] = Field(default=[], description="The others that were tried.")
    none_helps: str | None = Field(default=None, description="Once it is complete with no remedy: that, in words.")


class Remedies(BaseModel):
    """What could be done about the draft's shortages. Nothing has been sent."""

    state: Literal["waiting", "trying", "done", "failed"] = Field(
        description="It waits for a draft. When it is done, a cause that is not complete was beyond the limits."
    )
    problem: str | None = Field(default=None, description="Why trying failed.")
    causes: list[CauseRemedies] = []


class Findings:
    """The results of one round for one cause. `draft` is the id of the draft that stood then."""

    def __init__(self, cause: str, draft: str, now: datetime) -> None:
        self.cause, self.draft, self.now = cause, draft, now
        self.results: list[Result] = []
        self.ending: Ending | None = None

    @property
    def says_something(self) -> bool:
        """Whether it has a remedy, or knows that there is none."""
        return self.ending is not None or any(isinstance(result.shown, Remedy) for result in self.results)

    def candidate(self, remedy: str) -> Candidate | None:
        return next((result.candidate for result in self.results if result.candidate.id == remedy), None)

    def shown(self, *, stale: bool) -> CauseRemedies:
        ranked = [result.shown for result in sorted(self.results, key=lambda result: result.rank)]
        remedies = [each for each in ranked if isinstance(each, Remedy)]
        return CauseRemedies(
            cause=self.cause,
            tried_at=self.now,
            stale=stale,
            complete=self.ending is not None,
            remedies=remedies,
            unhelpful=[each for each in ranked if isinstance(each, Unhelpful)],
            none_helps=None if remedies else self._none_helps(),
        )

    def _none_helps(self) -> str | None:
        if self.ending == "all_tried" and not self.results:
            return "No overtime, opened period, added lot or override taken back applies to this, so nothing was tried."
        return _NOTHING_MORE[self.ending] if self.ending else None
