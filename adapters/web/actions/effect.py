"""What an action would do: the plan with it against the plan without it, with what the figures do not say."""

from collections.abc import Iterator
from datetime import datetime

from pydantic import BaseModel, Field

from adapters.web.actions.proposals import Proposal
from adapters.web.host import Trial
from adapters.web.views.alerts import for_the_page, shortage_details
from adapters.web.views.changes import CHANGES_SHOWN, LotChange, LotChanges, changed_inputs, lot_changes
from adapters.web.views.comparison import Comparison, comparison
from adapters.web.views.overview import DraftSummary, summary
from adapters.web.views.shapes import ItemRef, is_bought, item_name, route_name
from adapters.web.views.shortages import coming_misses
from planner.model.numbers import Figure, show
from planner.model.wording import listed
from planner.rolling.comparing.examining import examine
from planner.rolling.comparing.findings import Finding
from planner.rolling.comparing.released import firm_changes
from planner.rolling.explaining.reasons import held_by_own_rules
from planner.rolling.planning.draft import Draft
from planner.rolling.settings import Settings
from planner.rolling.views import PlantView

LINES_SHOWN = 4


class Instead(BaseModel):
    """The flags with which an upload may have been meant to be sent."""

    source: str | None = Field(description="Null is the topic with no source.")
    replace: bool


class Caution(BaseModel):
    """Something that an action does, or fails to do, which its summary does not say."""

    text: str
    instead: Instead | None = None


class FirmLotChange(ItemRef):
    """A released or added lot, as it is expected to turn out."""

    id: str
    route: str | None = Field(description="Where the item has routes.")
    route_name: str | None = Field(description="The route, by its line.")
    period: str
    before: Figure | None = Field(description="What it would make in all without the action. Null if that adds it.")
    after: Figure
    ended: datetime | None = Field(description="When it would end without the action, if its line has known times.")
    ends: datetime | None


class FirmLotChanges(BaseModel):
    total: int = 0
    lots: list[FirmLotChange] = Field(default=[], description="The first of them, nearest period first.")


class Effect(BaseModel):
    """What an action would do. Nothing has been sent."""

    id: str | None = Field(description="Confirm with this. Null if the whole message would be rejected.")
    draft: str | None = Field(description="The id of the draft that stood when the preview was asked for.")
    summary: str
    comparison: Comparison | None = Field(
        default=None, description="What is lost or recovered, and whether a lower cost is a saving. Read it first."
    )
    cautions: list[Caution] = Field(default=[], description="What it does besides what it seems to, or fails to do.")
    no_effect: bool = Field(default=False, description="No lot, shortage, demand or cost would change.")
    why: list[str] = Field(default=[], description="Why no lot, shortage or cost would change, if none would.")
    notes: list[str]
    rejections: list[str]
    before: DraftSummary | None = Field(default=None, description="The plan without the action, made in the same way.")
    after: DraftSummary | None = Field(
        default=None, description="Null if nothing can be planned yet. Its cost leaves out the demand that is lost."
    )
    reasons: list[str] = Field(
        default=[], description="Why the plan would be short and, unless `comparison` says it all, which items lose."
    )
    warnings: list[str] = Field(default=[], description="The warnings that the action would add, beyond `reasons`.")
    changes: LotChanges | None = Field(default=None, description="The drafted lots that would change.")
    firm: FirmLotChanges = Field(default=FirmLotChanges(), description="The released lots that would change.")
    release: LotChanges | None = Field(default=None, description="The lots that would be released.")


def effect_of(proposal: Proposal, trial: Trial, without: Trial, view: PlantView) -> Effect:
    """`without` is the plant as it is. The effect has no id yet."""
    effect = Effect(
        id=None,
        draft=view.draft.id if view.draft else None,
        summary=proposal.summary,
        cautions=[Caution(text=text) for text in proposal.cautions],
        notes=proposal.notes,
        rejections=trial.rejections,
    )
    if not trial.taken:
        return effect
    before, after = without.draft, trial.draft
    settings = trial.known.values.settings if trial.known else view.settings
    findings = _findings(proposal, without, trial)
    effect.cautions += [_caution(finding) for finding in findings if finding.kind == "caution"]
    effect.notes += [finding.text for finding in findings if finding.kind == "note"]
    effect.firm = _firm_changes(without, trial, settings)
    if after is None:
        effect.notes.append("No plan can be made yet, so there is no effect on cost or shortages to show.")
        return effect
    if view.draft and view.status["state"] != "ready":
        effect.notes.append("The planner is waiting, so this is kept and takes effect once it can plan again.")
    effect.after = summary(after)
    effect.reasons = _first(_why_short(before, after, settings))
    known = set(before.plan.warnings if before else ())
    added = (each for each in after.plan.warnings if each not in known and held_by_own_rules(each, after) is None)
    effect.warnings = _first([for_the_page(warning) for warning in added])
    if proposal.releases:
        effect.release = _first_lots(after, settings)
    if before is None:
        return effect
    effect.before, effect.changes = summary(before), lot_changes(before, after, settings)
    effect.comparison = compared = comparison(without, trial, view.settings)
    effect.notes += _about_the_search(proposal, before, after, view)
    if effect.changes.total or proposal.releases or compared.items or compared.cost_change:
        return effect
    effect.no_effect = not (effect.firm.total or compared.demand_change or compared.before != compared.after)
    if all(lot.before == lot.after for lot in effect.firm.lots):
        effect.why = _first([finding.text for finding in findings if finding.kind == "reason"])
    if effect.no_effect and not (effect.why or any(finding.kind == "caution" for finding in findings)):
        effect.why = [_same_lots(before, after, settings)]
    return effect


def _why_short(before: Draft | None, after: Draft, settings: Settings) -> list[str]:
    """The causes, the new ones first. The items follow, unless all are new and so stand in the comparison."""
    known = {miss.cause.words for miss in coming_misses(before, settings)} if before else set()
    causes = sorted(dict.fromkeys(miss.cause.words for miss in coming_misses(after, settings)), key=known.__contains__)
    is_all_new = before is not None and not known
    return [*causes, *(() if is_all_new else (each.text for each in shortage_details(after, settings)))]


def _findings(proposal: Proposal, without: Trial, trial: Trial) -> list[Finding]:
    if without.known is None or trial.known is None:
        return []
    return examine(proposal.messages, without.known, trial.known, without.draft, trial.draft)


def _caution(finding: Finding) -> Caution:
    return Caution(text=finding.text, instead=Instead(**finding.instead._asdict()) if finding.instead else None)


def _firm_changes(without: Trial, trial: Trial, settings: Settings) -> FirmLotChanges:
    changes = firm_changes(without.known, trial.known) if without.known and trial.known else []
    lots = [
        FirmLotChange(
            id=lot.id,
            item=lot.item,
            name=item_name(settings, lot.item),
            route=lot.route,
            route_name=route_name(settings, lot.item, lot.route),
            period=period.label,
            before=before,
            after=after,
            ended=ended,
            ends=ends,
        )
        for lot, period, before, after, ended, ends in changes[:CHANGES_SHOWN]
    ]
    return FirmLotChanges(total=len(changes), lots=lots)


def _about_the_search(proposal: Proposal, before: Draft, after: Draft, view: PlantView) -> Iterator[str]:
    """What comes of planning again, which must not pass for the action's own doing."""
    if before.periods[0] != after.periods[0]:
        yield "The horizon has moved on since the last draft, so the two cover different periods."
    elif before.periods != after.periods:
        yield f"The horizon would be {len(after.periods)} periods instead of {len(before.periods)}."
    elif view.draft is None:
        return
    elif before is not view.draft and (moved := lot_changes(view.draft, before, view.settings).total):
        # The draft that a release leaves begins with the released period, so the next one reaches a period further.
        is_same_horizon = view.draft.periods == before.periods
        besides = f"and gives a cost of {show(before.plan.cost)}" if is_same_horizon else "as the horizon moves on"
        yield (
            f"Planning again changes {moved:,} of the draft’s lots even without this, {besides}. "
            "The figures here leave that out."
        )
    elif proposal.only_plans and before.problem == after.problem and before.plan.lots != after.plan.lots:
        yield "No input has changed. The lots differ only because the search has gone on from the last draft."


def _same_lots(before: Draft, after: Draft, settings: Settings) -> str:
    """The reason that is left where no other is found."""
    if changed := list(dict.fromkeys(changed_inputs(before, after, settings))):
        return f"It changes {listed(changed, LINES_SHOWN)}, and the search still makes the same lots."
    if before.problem == after.problem:
        return "The demand, stock, working time and pins that the draft is made from stay as they are."
    return "The search still makes the same lots."


def _first(lines: list[str]) -> list[str]:
    return lines if len(lines) <= LINES_SHOWN + 1 else [*lines[:LINES_SHOWN], f"and {len(lines) - LINES_SHOWN:,} more"]


def _first_lots(draft: Draft, settings: Settings) -> LotChanges:
    lots, period = [lot for lot in draft.plan.lots if lot.period == 1], draft.plan.periods[0]
    shown = [
        LotChange(
            item=lot.item,
            name=item_name(settings, lot.item),
            route=lot.route,
            route_name=route_name(settings, lot.item, lot.route),
            period=period,
            before=0,
            after=lot.quantity,
            purchase=is_bought(settings, lot.item),
        )
        for lot in lots[:CHANGES_SHOWN]
    ]
    return LotChanges(total=len(lots), lots=shown)
