"""The parameters of each kind of round."""

from dataclasses import replace

from planner.model.numbers import MICRO
from planner.model.outcome import Rank
from planner.solvers.sequencing.chains.parameters import Parameters

CHEAPER = Parameters(
    first_temperature=0.16, penalty_increase=1.05, penalty_decrease=0.985, links=8, choices=8, margin=0.7
)
"""Long chains with a wide margin try fewer moves, but end clearly cheaper."""

FIT = Parameters(
    first_temperature=0.03,
    last_temperature=0.03,
    first_penalty=0.5,
    penalty_updates=200,
    penalty_increase=1.08,
    penalty_decrease=1.0,
    closing=0.5,
    focus=0.7,
)
"""Finds any plan that overloads nothing, and soon. Where it must, its penalties rise until a shortage is the lesser."""

IN_ORDER = Parameters(first_penalty=1e20, least_penalty=1e20, credit=0.0, first_temperature=0.3)
"""Overloads nothing, so it cannot lose its way back, and trades a shortage for one as grave where that is cheaper."""

_PASSING_EXCESS = 0.2
_SCALE = 1e4
_SHORT = Parameters(
    scale=_SCALE,
    first_temperature=0.05,
    last_temperature=0.001,
    first_penalty=1.0,
    least_penalty=0.3,
    links=8,
    choices=8,
)
_LESS = (
    replace(_SHORT, unmet=_SCALE, below_min=1e1, excess=1e-1),
    replace(_SHORT, unmet=1e12, below_min=_SCALE, excess=1e1),
    replace(_SHORT, unmet=1e16, below_min=1e12, excess=_SCALE),
)


def holding(parameters: Parameters, rank: Rank, tiers: int) -> Parameters:
    """The parameters of a round that keeps the first `tiers` parts of a rank, and does not try to lower them."""
    unmet, below_min, excess = (part * MICRO * (tier < tiers) for tier, part in enumerate(rank[:3]))
    return replace(parameters, held_unmet=unmet, held_below_min=below_min, held_excess=excess)


def giving_up_less(rank: Rank, tier: int) -> Parameters:
    """The parameters of a round that lowers one part of a rank, and keeps the graver ones."""
    return holding(_LESS[tier], rank, tier)


def bolder(parameters: Parameters, boldness: float) -> Parameters:
    """The parameters of a round that starts so many times hotter, and follows chains that look so much worse.

    Where its aim is money, a bold round may also pass through stock over a maximum.
    """
    excess = _PASSING_EXCESS * boldness if boldness > 1 and parameters.scale == 1 else parameters.excess
    return replace(reheated(parameters, boldness), margin=boldness * parameters.margin, excess=excess)


def reheated(parameters: Parameters, heat: float) -> Parameters:
    """The parameters with another first temperature, as a share of their own."""
    return replace(parameters, first_temperature=max(parameters.last_temperature, heat * parameters.first_temperature))
