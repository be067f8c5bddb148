"""A backtest's first lines: what was saved, at what fill rate, and how much of that could be chance."""

import math

from adapters.backtest.figures import against, figure, level, rate
from adapters.backtest.result import Backtest, Curve, Saving


def verdicts(backtest: Backtest) -> list[str]:
    """One paragraph for each simple policy, the closest rival first, and one on the service level if there is one."""
    curves = {curve.policy: curve for curve in backtest.curves}
    savings = sorted(backtest.at_equal_fill_rate, key=lambda each: math.inf if each.saving is None else each.saving)
    said = [_saved(backtest, each) or _apart(backtest.curves[0], curves[each.against]) for each in savings]
    return [*said, *_level_reached(backtest)]


def is_clear(saving: Saving) -> bool:
    """Whether the difference is more than chance could make."""
    return saving.saving is not None and saving.margin is not None and abs(saving.saving) > saving.margin


def _saved(backtest: Backtest, saving: Saving) -> str | None:
    if saving.fill_rate is None or saving.cost is None or saving.other_cost is None:
        return None
    start = f"At the same fill rate of {rate(saving.fill_rate)}, {backtest.policies[0].name}"
    if math.isclose(saving.cost, saving.other_cost):
        return f"{start} cost the same as {saving.against}."
    amount = abs(saving.other_cost - saving.cost)
    what = "a saving" if saving.cost < saving.other_cost else "a loss"
    found = f"{start} cost {against(saving.cost, saving.other_cost)} than {saving.against}: {what} of {figure(amount)}."
    if saving.margin is None:
        return (
            f"{found} Nothing can be concluded from that, since it takes {backtest.fewest_periods:,} periods "
            "to tell how much is chance."
        )
    if not is_clear(saving):
        return f"{found} Chance alone could make a difference of {figure(saving.margin)}, so nothing can be concluded."
    return (
        f"{found} Chance could account for {figure(saving.margin)} of that, either way, "
        f"so {what} of at least {figure(amount - saving.margin)} is likely to be real."
    )


def _apart(ours: Curve, theirs: Curve) -> str:
    """Of curves that share no fill rate, only their nearest ends can be set side by side."""
    serves_more = ours.points[0].fill_rate > theirs.points[-1].fill_rate
    our, their = (ours.points[0], theirs.points[-1]) if serves_more else (ours.points[-1], theirs.points[0])
    is_cheaper = our.like_for_like_cost < their.like_for_like_cost
    both = "and" if serves_more == is_cheaper else "but"
    return (
        f"No run of {theirs.policy} had a fill rate as {'high' if serves_more else 'low'} as one of {ours.policy}, so "
        f"no saving at the same fill rate can be given. At their nearest, {ours.policy} served "
        f"{rate(our.fill_rate)} against {rate(their.fill_rate)}, {both} cost "
        f"{against(our.like_for_like_cost, their.like_for_like_cost)}."
        + ("" if serves_more == is_cheaper else " Nothing can be concluded from that. Try more --curve-points.")
    )


def _level_reached(backtest: Backtest) -> list[str]:
    """The plant's level is that of the items with none of their own."""
    ours = backtest.policies[0]
    items = [item for item in ours.by_item if item.service_level is None]
    ordered = sum(item.ordered for item in items)
    if backtest.service_level is None or not ordered:
        return []
    reached = sum(item.ordered * item.fill_rate for item in items) / ordered
    whose = "" if len(items) == len(ours.by_item) else " for the items with no level of their own"
    asked = level(backtest.service_level)
    return [f"The config asks for a service level of {asked}, and {ours.name} reached {rate(reached)}{whose}."]
