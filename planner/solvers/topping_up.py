"""Serve unmet demand from the room and the components that a plan has left over.

A search that is stopped early may leave both unused beside a shortage, and so may trimming.
"""

import numpy as np

from planner.model.features import MATERIAL_RULES
from planner.model.instance import Instance
from planner.model.outcome import Outcome, assess, broken_rule
from planner.model.scheduling.schedule import Schedule, Terms

_MOST_SHORTAGES = 2_000
_MOST_TRIED = 300
"""Lots that have room, over all shortages. It keeps this step short beside the search."""


def topped_up(instance: Instance, outcome: Outcome) -> Outcome:
    """The outcome with more made for its unmet demand, by priority and then by period, if that ranks better."""
    if not (outcome.unmet.any() and instance.features & MATERIAL_RULES):
        return outcome
    schedule, terms = Schedule.on_top_of(instance, outcome), Terms(True, instance.stocks.firm_minimum.tolist())
    loading, tried = schedule.loading, 0
    cells = np.argwhere(outcome.unmet)
    order = np.lexsort((cells[:, 1], -instance.stocks.priority[cells[:, 0]]))
    for i, t in cells[order[:_MOST_SHORTAGES]].tolist():
        stock = schedule.stocks[i]
        for o, period in schedule.lots_arriving(i, stock.first_in_date(t), t):
            if stock.level(t) >= 0 or tried >= _MOST_TRIED:
                break
            if room := loading.room(o, period, True):
                wanted = loading.round_up(o, period, stock.to_reach(0, t, period + schedule.lead_time[i]))
                schedule.make_most(o, period, min(room, wanted), terms)
                tried += 1
    if not tried or broken_rule(instance, solution := loading.solution()):
        return outcome
    other = assess(instance, solution)
    return other if other.rank.beats(outcome.rank) else outcome
