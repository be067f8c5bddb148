"""A plan's own reasons for its shortages, with names where its message has ids."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from planner.model.plan import Bottleneck
from planner.model.reporting.shortage import BY_ITS_OWN_RULES, loss_clauses, other_route_clause
from planner.rolling.explaining.index import index_of, once
from planner.rolling.explaining.names import item_said, with_names
from planner.rolling.planning.draft import Draft
from planner.rolling.settings import Settings

_Lost = dict[str, tuple[float, float]]
_lost: dict[int, _Lost] = {}


def reasons_said(draft: Draft, settings: Settings, item: str | None = None) -> list[str]:
    """Why all items, or one, are short: the lines that are full, and then each component, lead time or expiry."""
    plan = draft.plan
    necks = [bottleneck_said(neck, draft, settings) for neck in plan.bottlenecks if item is None or item in neck.items]
    shortages = {each.reason: each for each in plan.shortages}
    others = (
        with_names(reason, (short.item, short.component), short.resource, settings)
        for reason in plan.shortage_reasons(item)
        for short in [shortages[reason]]
    )
    return [*necks, *others]


def bottleneck_said(neck: Bottleneck, draft: Draft, settings: Settings) -> str:
    """Why a line limits the plan. What its items lose is put in words again, from the plan's figures."""
    by_id = _consequences(neck, draft, lambda item: item)
    cause = neck.reason.removesuffix(by_id)
    users = [item.id for item in draft.problem.items if f"more of {item.id}" in cause]
    by_name = _consequences(neck, draft, lambda item: item_said(item, settings)) if cause != neck.reason else ""
    return with_names(cause, users, neck.resource, settings) + by_name


def held_by_own_rules(warning: str, draft: Draft) -> str | None:
    """The item, if this warning of the plan says that its own pins or lot rules keep it short."""
    item, found, _ = warning.partition(BY_ITS_OWN_RULES)
    return item if found and item in index_of(draft).items else None


def own_rules_said(warning: str, item: str, settings: Settings) -> str:
    """Such a warning, without its list of what is missed, which the misses say themselves."""
    return item_said(item, settings) + warning.removeprefix(item).partition("; ")[0]


def _consequences(neck: Bottleneck, draft: Draft, said: Callable[[str], str]) -> str:
    """The clauses that end a bottleneck's reason, each with its leading semicolon."""
    lost, items = once(_lost, draft, lambda: _lost_by_item(draft)), index_of(draft).items
    unmet, below_min = np.array([lost.get(item, (0.0, 0.0)) for item in neck.items]).reshape(-1, 2).T
    clauses = list(loss_clauses([said(item) for item in neck.items], unmet, below_min))
    has_choice = (item for item in neck.items if len({neck.resource in way.uses for way in items[item].ways()}) > 1)
    if elsewhere := [said(item) for item in has_choice]:
        clauses.append(other_route_clause(elsewhere))
    return "".join(f"; {clause}" for clause in clauses)


def _lost_by_item(draft: Draft) -> _Lost:
    """Each short item's unmet demand in all, and its deepest fall under its minimum."""
    lost: _Lost = defaultdict(lambda: (0.0, 0.0))
    for each in draft.plan.shortages:
        unmet, below_min = lost[each.item]
        lost[each.item] = round(unmet + each.unmet, 6), max(below_min, each.below_min)
    return dict(lost)
