"""The answers to “why this size?” and “why not later?”, with the trials behind them."""

from typing import Literal

from pydantic import BaseModel, Field

from adapters.web.views.lot.words import Words, figure
from planner.model.numbers import Figure
from planner.model.wording import counted, listed
from planner.rolling.explaining.lots.findings import Breach, Harm, Verdict
from planner.rolling.explaining.lots.later import Later, Move
from planner.rolling.explaining.lots.need import Need
from planner.rolling.explaining.lots.size import Resized, Rule, Size

_KEEPING = {"demand": "", "min_stock": " to keep the minimum stock", "protection": " to keep the protection"}


class NeedRow(BaseModel):
    words: str
    quantity: Figure = Field(description="What it adds to the net need. The rows add up to that.")


class SizeReason(BaseModel):
    """What set a lot's size."""

    rule: Rule | Literal["added"] | None = Field(description="Null where it can no longer be worked out.")
    answer: str
    details: list[str] = Field(default=[], description="What was found when the lot was tried at other sizes.")
    net_need: Figure | None = Field(
        default=None, description="The least that it could be, whatever its lot rules, with all other lots as they are."
    )
    working: list[NeedRow] = []


class TrialFinding(BaseModel):
    kind: Breach | Harm
    subject: str = Field(description="The resource for `line` and `overtime`, and otherwise the item.")
    period: str = Field(description="The first in which it shows.")
    amount: Figure


class TriedMove(BaseModel):
    """The whole lot in a later period, with all else as it is."""

    period: str
    route: str | None
    route_name: str | None = Field(description="The route, by its line.")
    quantity: Figure = Field(description="Of the lot there: with `joins`, and raised to the lot rules there.")
    joins: Figure = Field(description="The lot that is there already, or 0.")
    verdict: Verdict = Field(description="`worse` gives up demand or a stock level, and `dearer` only money.")
    has_losses: bool = Field(description="Some demand or stock level is served worse, whatever the verdict.")
    cost: float | None = Field(description="What it adds. Null if it is `worse` or `impossible`, or loses demand.")
    findings: list[TrialFinding]
    words: list[str] = Field(description="What it would do, the gravest first.")


class LaterReason(BaseModel):
    """Why a lot is not made later."""

    answer: str
    moves: list[TriedMove] = []
    notes: list[str] = Field(default=[], description="What was not tried.")


def size_reason(size: Size, quantity: float, words: Words) -> SizeReason:
    details = []
    if size.rule == "pin" or size.ceiling:
        details.append(f"Its net need is {figure(size.need.quantity)}." if size.need else "Nothing needs it.")
    if size.ceiling and size.need and size.need.quantity == quantity:
        details = ["All of it is needed."]
    if size.merged:
        details.append(_merged(size.merged, words))
    return SizeReason(
        rule=size.rule,
        answer=_size_answer(size, quantity, words),
        details=details,
        net_need=size.need.quantity if size.need else 0,
        working=_working(size.need, words) if size.need else [],
    )


def _size_answer(size: Size, quantity: float, words: Words) -> str:
    if size.rule == "pin":
        return f"It is pinned at {figure(quantity)}."
    if size.ceiling and size.larger:
        limit = {
            "max_lot": "It is the largest lot allowed.",
            "line": f"It is as much as {words.line(size.ceiling.subject)} has time for.",
            "component": f"Its component {words.name(size.ceiling.subject)} limits it.",
            "overtime": "Overtime makes a larger lot dearer.",
        }[size.rule]
        more = "" if size.rule == "max_lot" else f" At {figure(size.larger.quantity)}, {words.finding(size.ceiling)}."
        return limit + more
    need = size.need
    between = _lots_between(need, words) if need else ""
    needed = f"the net need through {words.period(need.last)}{_KEEPING[need.purpose]}" if need else ""
    if size.smaller:
        outcome = words.outcome(size.smaller.trial)
        if need is None:
            return f"No demand or stock level in the draft needs it. Without it, {outcome}."
        smaller = figure(size.smaller.quantity)
        return f"It is more than {needed}, which is {figure(need.quantity)}. At {smaller}, {outcome}.{between}"
    if need and size.larger:
        larger = f"At {figure(size.larger.quantity)}, {words.outcome(size.larger.trial)}."
        return f"It is needed, and more could be used in {words.period(need.last)}. {larger}"
    if need is None or need.quantity == quantity:
        expiry = " It is not joined with the next lot, since stock would then expire." * (size.rule == "shelf_life")
        return f"It is exactly {needed}.{between}{expiry}"
    if size.rule == "min_lot":
        return f"It is the smallest lot allowed: {needed} is only {figure(need.quantity)}.{between}"
    step = "whole units" if size.multiple == 1 else f"a multiple of {figure(size.multiple)}"
    return f"It is {needed}, {figure(need.quantity)}, rounded up to {step}.{between}"


def _lots_between(need: Need, words: Words) -> str:
    """Why a need can run to a later period than any whose demand the lot covers. It has a leading space."""
    if not need.later_lots:
        return ""
    first = words.period(need.later_lots[0])
    if len(need.later_lots) == 1:
        return f" A later lot arrives by then, in {first}, so this one covers only what that one does not."
    return f" Later lots arrive by then, the first in {first}, so this one covers only what they do not."


def _merged(merged: Resized, words: Words) -> str:
    route, period = merged.giver or (None, 0)
    return (
        f"Joined with the next lot ({words.place(period, route)}), it would be {figure(merged.quantity)}. "
        f"Then {words.outcome(merged.trial)}."
    )


def _working(need: Need, words: Words) -> list[NeedRow]:
    first, last = words.period(need.first), words.period(need.last)
    span = f"in {first}" if first == last else f"from {first} through {last}"
    kept = {"min_stock": "Kept for the minimum stock", "protection": "Kept for protection", "demand": "Left in stock"}
    rows = [
        (f"Demand {span}", need.demand),
        (f"Drawn by other lots {span}", need.drawn),
        ("Expires meanwhile", need.waste),
        (f"{kept[need.purpose] if need.closing > 0 else 'Still owed'} at the end of {last}", need.closing),
        (f"{'In stock' if need.opening > 0 else 'Owed'} before {first}", -need.opening),
        ("Other lots and receipts", -need.other_supply),
        ("Demand that goes unmet even so", -need.unmet),
    ]
    return [NeedRow(words=text, quantity=quantity) for text, quantity in rows if quantity]


def later_reason(later: Later, labels: list[str], words: Words, *, is_pinned: bool) -> LaterReason:
    idle = listed(map(words.period, later.idle))
    notes = [f"It cannot be made in {idle}, where a line that it needs has no time."] if later.idle else []
    if later.routes_untried:
        notes.append(f"{counted(later.routes_untried, 'further route')} went untried.")
    if (move := later.telling) is None:
        answer = notes.pop(0) + " The draft ends there." if later.idle else "It is in the draft's last period."
    elif move.trial.is_no_worse:
        answer = f"Later would be no worse. In {words.place(move.period, move.route)}, {words.outcome(move.trial)}."
    else:
        answer = f"If it moved to {words.place(move.period, move.route)}, {words.outcome(move.trial)}."
    if is_pinned:
        answer = "It is pinned to this period."
        notes += ["The moves were tried as if the pin were gone."] * bool(later.moves)
    return LaterReason(answer=answer, moves=[_tried(move, labels, words) for move in later.moves], notes=notes)


def _tried(move: Move, labels: list[str], words: Words) -> TriedMove:
    trial = move.trial
    return TriedMove(
        period=labels[move.period],
        route=move.route,
        route_name=move.route and words.route(move.route),
        quantity=move.quantity,
        joins=move.joins,
        verdict=trial.verdict,
        has_losses=trial.has_losses,
        cost=round(trial.cost, 6) if trial.is_comparable else None,
        findings=[
            TrialFinding(kind=each.kind, subject=each.subject, period=labels[each.period], amount=round(each.amount, 6))
            for each in (*trial.breaches, *trial.harms)
        ],
        words=words.clauses(trial),
    )
