"""The parameters of each kind of round."""

import math
from dataclasses import replace

from planner.solvers.tabu.neighbourhoods.parameters import NEVER, Aim

_HARD = 1e16
"""A penalty that nothing can outweigh."""

# For the search over chains.

CHEAPER = Aim()

STEADY = Aim(closing=0.5, rise=1.03, sink=0.995)
"""As that, for many items, whose overloads take longer to clear."""

OPENING = Aim(closing=NEVER, fade_end=NEVER + 1, fade_start=NEVER)
"""Leaves the setups about right, and the overloads in, for the search over setups to finish."""

FIT = replace(OPENING, first_heat=0.005, last_heat=0.005, first_penalty=0.3, rise=1.035, sink=1.0, focus=0.7)
"""Any plan that overloads nothing, soon."""

POLISH = Aim(first_heat=1e-4, last_heat=1e-4, first_penalty=3.0, credit=0.0, beats=100, closing=0.0)
"""Mends the little overloads that come of rounding, and uses the time that was left for it."""

_SHORT = Aim(item_heat=math.inf, margin=0.3, rise=1.02, sink=0.996)

LESS_UNMET = replace(_SHORT, unmet=1.0, below_min=1e-3, excess=1e-5, cost=1e-5, first_heat=0.05)

NEARER_MINIMUM = replace(_SHORT, unmet=1.0, below_min=1.0, excess=1e-3, cost=1e-3, first_heat=0.2)

IN_ORDER = Aim(unmet=1e10, below_min=1e7, excess=1e4, first_penalty=_HARD, least_penalty=_HARD, credit=0.0)
"""Overloads nothing, so it cannot lose its way back, and trades a shortage for one as grave where that is cheaper."""

# For the search over setups, where each beat solves the linear program afresh.

RECUT = Aim(
    first_heat=0.1,
    last_heat=0.003,
    item_heat=0.03,
    margin=0.1,
    choices=4,
    first_penalty=0.3,
    least_penalty=0.05,
    beats=100,
    rise=1.3,
    sink=0.97,
    closing=0.85,
    credit=0.5,
    fade_start=0.45,
    fade_end=0.85,
)

REFINE = replace(RECUT, item_heat=0.01, last_heat=0.001, first_penalty=3.0, least_penalty=3.0, credit=0.0, beats=30)
"""Stays close to the plan that it starts from."""
