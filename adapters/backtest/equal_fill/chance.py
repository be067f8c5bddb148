"""How much of a total could be chance, by the method of batch means."""

import math

import numpy as np

from planner.model.numbers import Floats

_STUDENT_T = {4: 3.182, 5: 2.776, 6: 2.571, 7: 2.447, 8: 2.365, 9: 2.306, 10: 2.262}
"""By the number of stretches: the standard errors within which 95% of outcomes lie."""
_SHORTEST_STRETCH = 4


def fewest_periods(season: int) -> int:
    """The shortest history of which anything can be said."""
    return min(_STUDENT_T) * max(_SHORTEST_STRETCH, season)


def margin(differences: Floats, season: int) -> float | None:
    """Half the width of a 95% interval round the sum of one difference for each period, or None if they are too few.

    Neighbouring periods are not independent, since one lot serves several. So the periods are cut into a few long
    stretches, none shorter than a `season`, and the margin comes from how much those disagree.
    """
    if len(differences) < fewest_periods(season):
        return None
    count = min(max(_STUDENT_T), len(differences) // max(_SHORTEST_STRETCH, season))
    sums = [stretch.sum() for stretch in np.array_split(differences - differences.mean(), count)]
    return _STUDENT_T[count] * math.sqrt(count / (count - 1) * math.fsum(each**2 for each in sums))
