"""What the trials show, case by case, beside the published figures."""

import statistics
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from adapters.study.analyses import Analysis, Case
from adapters.study.trials import ENGINES, Trial

_LEAST_DIFFERENCE = 0.5
"""Percentage points. The thesis ran its base case four times, and those gaps lie this far apart."""


class Score(NamedTuple):
    """One engine on one case. Gaps are in percent, over the problems where it found a plan."""

    gap: float | None
    standard_error: float
    seconds: float
    without_plan: int


class Finding(NamedTuple):
    analysis: str
    case: Case
    problems: int
    optima: int  # of the problems, those whose gaps are to a proven optimum; the others' are to a lower bound
    scores: dict[str, Score]

    @property
    def against(self) -> str:
        if 0 < self.optima < self.problems:
            return f"optimum in {self.optima} of {self.problems}, else bound"
        return "optimum" if self.optima else "bound"

    @property
    def difference(self) -> float | None:
        """By how many points our classic gap differs from the published one, where that is more than chance."""
        score = self.scores["classic"]
        if score.gap is None:
            return None
        difference = score.gap - self.case.published_gap
        return difference if abs(difference) > max(_LEAST_DIFFERENCE, 2 * score.standard_error) else None


def findings_of(analyses: Iterable[Analysis], trials: Sequence[Trial]) -> Iterator[Finding]:
    for analysis in analyses:
        for case in analysis.cases:
            if own := [trial for trial in trials if trial.recipe == case.recipe]:
                optima = sum(trial.is_optimum for trial in own)
                yield Finding(analysis.title, case, len(own), optima, {name: _score(own, name) for name in ENGINES})


def _score(trials: Sequence[Trial], engine: str) -> Score:
    gaps = [gap for trial in trials if (gap := trial.gap(engine)) is not None]
    return Score(
        gap=statistics.fmean(gaps) if gaps else None,
        standard_error=statistics.stdev(gaps) / len(gaps) ** 0.5 if len(gaps) > 1 else 0.0,
        seconds=statistics.fmean(trial.runs[engine].seconds for trial in trials),
        without_plan=len(trials) - len(gaps),
    )
