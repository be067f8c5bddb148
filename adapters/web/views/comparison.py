"""One plan against another, in words: what is lost or recovered, and only then what it costs.

A plan's cost has no price for demand that goes unmet, so the plan that delivers less is often the cheaper one.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from pydantic import BaseModel, Field

from adapters.web.host import Trial
from adapters.web.views.shapes import ItemRef, item_name
from planner.model.numbers import Figure, show
from planner.model.problem import Item, Resource, Route
from planner.model.wording import counted, listed
from planner.rolling.comparing.difference import ItemDifference, differences
from planner.rolling.comparing.released import added_cost
from planner.rolling.explaining.misses import Losses, OrderHit, losses
from planner.rolling.planning.draft import Draft
from planner.rolling.settings import Settings

ITEMS_SHOWN = 50
_ORDERS_NAMED = 3
_CENT = 0.005
_NOISE = 1e-3
_OTHER_PERIODS = "The two plans cover different periods, so their costs cannot be compared."


class Shortfall(BaseModel):
    """What a plan misses over all items, including the time before it starts."""

    lost: Figure = Field(description="Demand that is never met, or is still owed when the horizon ends.")
    late: Figure = Field(description="Demand that is met after it is due.")
    below_min: Figure = Field(description="The furthest that each item falls under its minimum stock, added up.")
    waste: Figure


class ItemChange(ItemRef):
    lost: Figure = Field(description="How much more of its demand goes unmet.")
    late: Figure = Field(description="How much more is late.")
    recovered: Figure = Field(description="How much that was unmet or late is now on time.")
    words: str = Field(description="All that changes for it, with the orders that are hit or saved.")


class Comparison(BaseModel):
    """A plan against the one that it would take the place of."""

    tone: Literal["loss", "gain", "mixed", "same"] = Field(
        description="Whether items miss more, miss less, some do each, or neither. Cost plays no part in it."
    )
    headline: str = Field(description="What is lost, and then what is recovered.")
    before: Shortfall
    after: Shortfall
    items: list[ItemChange] = Field(description="The items whose misses change, the worst off first.")
    more_items: int
    demand_change: Figure = Field(description="In the demand that the draft plans for.")
    cost_change: float = Field(description="With what it costs to set up for and make any lot added to a release.")
    added_cost: float = Field(description="That part of it. No draft's cost includes it.")
    saving: bool = Field(description="The cost falls, and not by delivering less, or by planning for less.")
    cost_words: str


def comparison(before: Trial | Draft, after: Trial | Draft, settings: Settings) -> Comparison:
    """Trials must have drafts. Only they show a lot that is added to a release, or settings other than `settings`."""
    (old, was), (new, settings) = _parts(before, settings), _parts(after, settings)
    added = 0.0
    if isinstance(before, Trial) and isinstance(after, Trial) and before.known and after.known:
        added = added_cost(before.known, after.known)
    items, had, missed = differences(old, new, was, settings), losses(old, was), losses(new, settings)
    names = {each.item: item_name(settings, each.item) or item_name(was, each.item) for each in items}
    is_worse, is_better = any(each.is_worse for each in items), any(each.is_better for each in items)
    change = round(new.plan.cost - old.plan.cost + added, 6)
    change = change if abs(change) >= _CENT else 0.0
    no_saving = (_delivers_less(items, had, missed) or _plans_for_less(old, new)) if change < 0 else None
    return Comparison(
        tone="mixed" if is_worse and is_better else "loss" if is_worse else "gain" if is_better else "same",
        headline=" ".join(_headline(items, had, missed, names)),
        before=_shortfall(had),
        after=_shortfall(missed),
        items=[_item(each, names[each.item], settings) for each in items[:ITEMS_SHOWN]],
        more_items=max(0, len(items) - ITEMS_SHOWN),
        demand_change=round(sum(_demand(new).values()) - sum(_demand(old).values()), 6),
        cost_change=change,
        added_cost=added,
        saving=change < 0 and no_saving is None,
        cost_words=_cost_words(change, added, no_saving, items) if old.periods == new.periods else _OTHER_PERIODS,
    )


def _parts(side: Trial | Draft, settings: Settings) -> tuple[Draft, Settings]:
    if isinstance(side, Draft):
        return side, settings
    assert side.draft
    return side.draft, side.known.values.settings if side.known else settings


def _shortfall(found: Losses) -> Shortfall:
    return Shortfall(lost=found.lost, late=found.late, below_min=found.below_min, waste=found.waste)


def _demand(draft: Draft) -> dict[str, float]:
    return {item.id: sum(item.demand or ()) for item in draft.problem.items}


def _headline(
    items: Sequence[ItemDifference], had: Losses, missed: Losses, names: Mapping[str, str | None]
) -> Iterator[str]:
    def said(name: str, rest: str, all_after: float = 0.0) -> Iterator[str]:
        if some := [each for each in items if getattr(each, name)]:
            total = sum(getattr(each, name) for each in some)
            which = counted(len(some), "item") if len(some) > 1 else names[some[0].item] or some[0].item
            more = "more " * (all_after - total > _NOISE)
            yield f"{show(total)} {more}{'unit' if total == 1 else 'units'} of {which} will {rest}."

    harm = [*said("unplanned", "no longer be planned"), *said("lost", "go unmet", missed.lost)]
    harm += said("late", "be late", missed.late)
    harm += said("later", "be later still")
    harm += said("lacking", "be lacking for released lots", missed.lacking)
    if hit := {(order.source, order.id) for each in items for order in each.hit}:
        harm.append(
            f"That hits {counted(len(hit), 'order')}." if harm else f"{counted(len(hit), 'order')} will be hit."
        )
    if not harm and (low := [each for each in items if each.below_min]):
        harm.append(f"{counted(len(low), 'item')} will fall {'further ' * bool(had.below_min)}under minimum stock.")
    expiring = missed.waste - had.waste
    waste = [f"{show(expiring)} {'more ' * bool(had.waste)}will expire unused."] * (expiring > _NOISE)
    gain = [*said("recovered", "be on time after all"), *said("now_late", "come late, rather than never")]
    gain += said("sooner", "come sooner, though still late")
    gain += said("supplied", "be there for released lots after all")
    if not gain and (raised := [each for each in items if each.restored]):
        gain.append(f"{counted(len(raised), 'item')} will fall less far under minimum stock.")
    yield from (*harm, *waste, *gain, *said("dropped", "no longer count as missed, since less is asked"))
    if not harm and (missed.lost or missed.late):
        left = [f"{show(missed.lost)} unmet"] * bool(missed.lost) + [f"{show(missed.late)} late"] * bool(missed.late)
        yield f"That leaves {' and '.join(left)}." if items else f"The shortage stays as it is: {' and '.join(left)}."
    elif not harm:
        yield "All demand is then met." if items else "All demand is still met."


def _item(change: ItemDifference, name: str | None, settings: Settings) -> ItemChange:
    calendar = settings.calendar
    since = f", from {calendar.name(calendar.holding(change.since))}" if change.since else ""
    misses_demand = bool(change.lost or change.late)
    harm = _figures(
        (change.unplanned, "left out of the plan"),
        (change.lost, "unmet"),
        (change.late, "late"),
        (change.later, "later still"),
        (change.lacking, "lacking for released lots"),
        (0.0 if misses_demand else change.below_min, "more under its minimum stock"),
    )
    gain = _figures(
        (change.recovered, "recovered"),
        (change.now_late, "late instead of unmet"),
        (change.sooner, "less late"),
        (change.dropped, "no longer asked for"),
        (change.supplied, "more for released lots"),
        (0.0 if change.recovered else change.restored, "less far under its minimum stock"),
    )
    parts = [
        harm and harm + since,
        _orders("hits", change.hit, settings),
        gain,
        _orders("saves", change.saved, settings),
    ]
    return ItemChange(
        item=change.item,
        name=name,
        lost=change.lost,
        late=change.late,
        recovered=change.recovered,
        words="; ".join(filter(None, parts)),
    )


def _figures(*figures: tuple[float, str]) -> str:
    return " and ".join(f"{show(quantity)} {words}" for quantity, words in figures if quantity)


def _orders(verb: str, orders: Sequence[OrderHit], settings: Settings) -> str:
    said = (f"{order.id} (due {settings.calendar.say(order.due, with_time=order.timed)})" for order in orders)
    return f"{verb} order{'s' * (len(orders) > 1)} {listed(said, _ORDERS_NAMED)}" if orders else ""


def _delivers_less(items: Sequence[ItemDifference], had: Losses, missed: Losses) -> str | None:
    """How a plan gives less for its lower cost, if it does."""
    if any(each.lost or each.unplanned for each in items):
        return "it leaves out the demand that goes unmet"
    if any(each.late or each.later or each.hit for each in items):
        return "demand is met later"
    if any(each.is_worse for each in items) or missed.below_min_periods - had.below_min_periods > _NOISE:
        return "the plan keeps less of the stock that is needed"
    return "more stock expires" if missed.waste - had.waste > _NOISE else None


def _plans_for_less(old: Draft, new: Draft) -> str | None:
    """Why a lower cost is not the price of the same thing, if it is not."""
    if old.periods != new.periods:
        return "the two plans cover different periods"
    was, now = _demand(old), _demand(new)
    if left_out := was.keys() - now.keys():
        return f"the plan leaves out {counted(len(left_out), 'item')}"
    if (less := sum(max(0.0, was[item] - now[item]) for item in was)) > _NOISE:
        return f"the plan is for {show(less)} less demand"
    if _supply(old) != _supply(new):
        return "the plan starts from other stock, whose making it does not count"
    if _prices(old) != _prices(new):
        return "the two plans go by different prices"
    if _protection(new) < _protection(old) - _NOISE:
        return "the plan keeps less protection"
    return None


def _supply(draft: Draft) -> dict[str, object]:
    return {item.id: (round(item.initial_stock, 4), item.receipts) for item in draft.problem.items}


def _prices(draft: Draft) -> list[object]:
    """Every cost that the problem holds."""
    items = draft.problem.items
    parts: list[Resource | Item | Route] = [*draft.problem.resources, *items]
    parts += [route for item in items for route in item.routes]
    return [(part.id, _one(value)) for part in parts for name, value in part if name.endswith("_cost")]


def _one(series: object) -> object:
    """A series that never changes is its one figure."""
    return series[0] if isinstance(series, list) and len(set(series)) == 1 else series


def _protection(draft: Draft) -> float:
    items = draft.plan.protection.items.values() if draft.plan.protection else ()
    return sum(sum(item.quantity) - sum(item.not_kept) for item in items)


def _cost_words(change: float, added: float, no_saving: str | None, items: Sequence[ItemDifference]) -> str:
    share = "That is" if abs(change - added) < _CENT else f"The cost includes {_money(added)}"
    lot = f" {share} for the added lot, with any setup and changeover, but no overtime." if added else ""
    if no_saving:
        return f"The lower cost is no saving: {no_saving}.{lot}"
    unpriced = ", with no price on the demand that goes unmet" if any(each.lost for each in items) else ""
    if not change:
        return f"The cost stays the same{unpriced}.{lot}"
    return f"It {'costs' if change > 0 else 'saves'} {_money(abs(change))}{' more' * (change > 0)}{unpriced}.{lot}"


def _money(cost: float) -> str:
    """As the page shows a cost."""
    return f"{cost:,.0f}" if cost >= 1000 or cost == round(cost) else f"{cost:,.2f}"
