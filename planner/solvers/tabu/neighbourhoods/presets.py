"""The parameters of each kind of round."""

import math
from dataclasses import replace

from planner.solvers.tabu.neighbourhoods.parameters import NEVER, Parameters

_HARD = 1e16
"""A penalty that nothing can outweigh."""

# For the search over chains.

CHEAPER = Parameters()

STEADY = Parameters(closing=0.5, penalty_increase=1.03, penalty_decrease=0.995)
"""As `CHEAPER`, but for many items, whose overloads take longer to clear."""

OPENING = Parameters(closing=NEVER, fade_end=NEVER + 1, fade_start=NEVER)
"""Leaves the setups about right, and the overloads in, for the search over setups to finish."""

FIT = replace(
    OPENING,
    first_temperature=0.005,
    last_temperature=0.005,
    first_penalty=0.3,
    penalty_increase=1.035,
    penalty_decrease=1.0,
    focus=0.7,
)
"""Finds any plan that overloads nothing, and soon."""

FIT_BY_TIME = replace(FIT, cost=0.0, margin=100.0, links=2, first_penalty=0.03, penalty_increase=1.003)
"""Clears the last overloads of lots that were planned by time alone, so gently that it does not undo them."""

POLISH = Parameters(
    first_temperature=1e-4, last_temperature=1e-4, first_penalty=3.0, credit=0.0, penalty_updates=100, closing=0.0
)
"""Repairs the little overloads that come of rounding, and uses the time that was left for it."""

_SHORT = Parameters(item_temperature=math.inf, margin=0.3, penalty_increase=1.02, penalty_decrease=0.996)

LESS_UNMET = replace(_SHORT, unmet=1.0, below_min=1e-3, excess=1e-5, cost=1e-5, first_temperature=0.05)

NEARER_MINIMUM = replace(_SHORT, unmet=1.0, below_min=1.0, excess=1e-3, cost=1e-3, first_temperature=0.2)

IN_ORDER = Parameters(unmet=1e10, below_min=1e7, excess=1e4, first_penalty=_HARD, least_penalty=_HARD, credit=0.0)
"""Overloads nothing, so it cannot lose its way back, and trades a shortage for one as grave where that is cheaper."""

# For the search over setups, where each penalty update solves the linear program afresh.

SETUP_MOVES = Parameters(
    first_temperature=0.1,
    last_temperature=0.003,
    item_temperature=0.03,
    margin=0.1,
    choices=4,
    first_penalty=0.3,
    least_penalty=0.05,
    penalty_updates=100,
    penalty_increase=1.3,
    penalty_decrease=0.97,
    closing=0.85,
    credit=0.5,
    fade_start=0.45,
    fade_end=0.85,
)

REFINE = replace(
    SETUP_MOVES,
    item_temperature=0.01,
    last_temperature=0.001,
    first_penalty=3.0,
    least_penalty=3.0,
    credit=0.0,
    penalty_updates=30,
)
"""Stays close to the plan that it starts from."""
