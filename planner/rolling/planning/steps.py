"""Starting a solve, and turning its answer into a draft and a release."""

from dataclasses import replace
from datetime import datetime, timedelta

from planner.model.errors import InputError
from planner.model.plan import Plan
from planner.model.problem import at
from planner.rolling.events import Amended, Effect, Publish, Released, StopSolve
from planner.rolling.ledger.history import forget_the_past
from planner.rolling.ledger.record.recording import record_release
from planner.rolling.messages.outgoing import Trigger
from planner.rolling.planning.draft import Draft
from planner.rolling.planning.drafting import pose
from planner.rolling.planning.fallback import still_stands
from planner.rolling.planning.progress import Attempt, PlanningState
from planner.rolling.planning.released_drafts import ReleasedDraft, keeping
from planner.rolling.planning.releasing import lots_message
from planner.rolling.planning.suggestions import with_suggestions
from planner.rolling.plant.releases import Amendment, Release
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.protection.posing import sized
from planner.rolling.solving.jobs import SolveJob
from planner.rolling.time.calendar import Period

_SHARE_OF_PERIOD = 1 / 4
"""The most that a solve may take, so that very short periods still leave time for every release."""
_SAFETY_FACTOR, _SAFETY_MARGIN = 2.0, 1.0
"""On a slow or busy machine, the clock stops a solve at twice its nominal seconds, or one second more."""
_ON_TIME = timedelta(seconds=10)
"""A release that starts later than this, as after a pause of the machine, has missed its time."""
_FAILURES_BEFORE_SIMPLE = 2


class Planning:
    """The steps of one solve, at one moment."""

    def __init__(self, state: PlanningState, values: Values, now: datetime) -> None:
        self._state, self._values, self._now = state, values, now
        self._settings, self._agenda, self._releases = state.settings, state.agenda, state.plant.releases

    def start(self, trigger: Trigger) -> list[Effect]:
        """Start a solve, in the place of any that is running."""
        effects = self.abandon()
        try:
            self._state.attempt = self.attempt(trigger)
        except InputError as error:
            self._fail(trigger, str(error))
            return effects
        self._state.jobs += 1
        self._agenda.news = None
        self._agenda.replan &= trigger != "command"
        return [*effects, self._state.attempt.job]

    def attempt(self, trigger: Trigger) -> Attempt:
        """What to solve now. It changes nothing."""
        state, now = self._state, self._now
        period = self._releases.open_period(self._settings.calendar, now)
        late = self._is_late(period)
        problem, basis = pose(state.plant, self._values, max(now, period.start) if late else period.start, now)
        basis = with_suggestions(basis, state.plant, self._values, now)
        if protection := sized(
            state.plant, self._settings, problem, basis.begins, now, is_release=trigger == "release"
        ):
            basis = replace(basis, protection=protection, warnings=basis.warnings + protection.warnings)
        warm = state.draft if state.draft and period in state.draft.periods else None
        solver, failure = self._settings.solver, self._agenda.failure
        most = self._settings.calendar.length.total_seconds() * _SHARE_OF_PERIOD
        seconds = min(solver.nightly_seconds if trigger == "nightly" else solver.seconds, most)
        time_left = (period.end - now).total_seconds()
        failures = failure.times if failure and failure.of_release == (trigger == "release") else 0
        job = SolveJob(
            id=state.jobs + 1,
            trigger=trigger,
            problem=problem,
            solver=solver,
            seconds=seconds,
            stop_after=min(
                max(_SAFETY_FACTOR * seconds, seconds + _SAFETY_MARGIN), _SAFETY_FACTOR * most, time_left / 2
            ),
            warm=warm.plan if warm else None,
            elapsed=warm.periods.index(period) if warm else 0,
            goes_on=basis.goes_on,
            simple=failures >= _FAILURES_BEFORE_SIMPLE,
            protection=protection.quantities if protection else None,
            item_weights=protection.setup_weights if protection else None,
        )
        return Attempt(job, basis, self._agenda.news, warm_start=state.draft is not None, late=late)

    def hurry(self) -> list[Effect]:
        """Ask the running solve for the best plan that it has."""
        if self._state.attempt is None or self._state.attempt.told_to_stop:
            return []
        self._state.attempt = replace(self._state.attempt, told_to_stop=True)
        return [StopSolve(self._state.attempt.job.id)]

    def abandon(self) -> list[Effect]:
        """Drop the running solve. Whatever it was for is due again."""
        effects, attempt = self.hurry(), self._state.attempt
        if attempt:
            self._state.attempt = None
            self._agenda.owe(attempt.news, earlier=True)
            self._agenda.replan |= attempt.job.trigger == "command"
        return effects

    def solved(self, attempt: Attempt, plan: Plan) -> list[Effect]:
        """Make the draft from a solve's plan, and the release too if the solve was for one."""
        state, period, trigger = self._state, attempt.basis.periods[0], attempt.job.trigger
        if self._now >= period.end:
            self.abandon()
            return []
        state.attempt = self._agenda.failure = None
        state.draft = draft = attempt.draft(plan, self._next_id(period), self._now)
        published = Publish(self._settings.topic("plan"), draft.payload, retain=True)
        if trigger == "nightly":
            self._agenda.set_nightly(self._settings, max(self._now, self._agenda.nightly_at))
        if trigger != "release":
            return [published]
        note = (
            f"The solver kept failing, so the release of {period.label} comes from a simple plan, without the search."
        )
        state.release_note = note if attempt.job.simple else None
        record, lots = self._release(attempt, draft)
        return [record, published, lots]

    def failed(self, attempt: Attempt, reason: str) -> list[Effect]:
        """Release from the last good draft if that is still valid, or else note the failure, to try again."""
        self.abandon()
        draft, period = self._state.draft, attempt.basis.periods[0]
        # A draft is for whole periods, so it cannot stand in for the rest of one.
        can_stand_in = attempt.job.trigger == "release" and attempt.basis.begins == period.start
        if not (draft and can_stand_in and self._now < period.end and still_stands(draft, attempt.job.problem, period)):
            self._fail(attempt.job.trigger, reason)
            return []
        self._agenda.failure = None
        published = []
        if unsaid := [warning for warning in attempt.basis.warnings if warning not in draft.plan.warnings]:
            # The plan that a release names must hold every warning that bears on it.
            changes: dict[str, object] = {"id": self._next_id(period), "warnings": [*draft.plan.warnings, *unsaid]}
            changes["suggested_lots"] = attempt.basis.suggested_lots
            self._state.draft = draft = replace(draft, plan=draft.plan.model_copy(update=changes))
            published.append(Publish(self._settings.topic("plan"), draft.payload, retain=True))
        self._state.release_note = (
            f"The solver failed ({reason}), so the release of {period.label} "
            f"comes from the last good draft, {draft.id}."
        )
        record, release = self._release(attempt, draft)
        return [record, *published, release]

    def amended(self, amendment: Amendment) -> list[Effect]:
        """Send out an added lot. A release that is being worked out starts again, or it would make that lot twice."""
        attempt = self._state.attempt
        stop = self.abandon() if attempt and attempt.job.trigger == "release" else []
        return [Amended(self._now, amendment.message), publish_amendment(self._state, amendment), *stop]

    def _fail(self, trigger: Trigger, reason: str) -> None:
        self._agenda.fail(reason, self._now, of_release=trigger == "release")
        if trigger == "nightly":
            self._agenda.set_nightly(self._settings, max(self._now, self._agenda.nightly_at))

    def _release(self, attempt: Attempt, draft: Draft) -> tuple[Released, Publish]:
        settings, plant, period = self._settings, self._state.plant, attempt.basis.periods[0]
        message = lots_message(attempt, draft.plan, self._values)
        release = Release(message, self._now, attempt.basis.begins)
        self._releases.add(release, settings.calendar, plant.counts)
        kept = self._state.released_drafts
        self._state.released_drafts = keeping(kept, message.id, ReleasedDraft(draft, period.end), self._now)
        planned = {line.id: at(line.capacity, 0) + at(line.overtime, 0) for line in attempt.job.problem.resources}
        plant.released_time.begin(release, self._values, planned)
        record_release(plant, self._values, attempt.job.problem, attempt.basis.ledgers)
        if protection := attempt.basis.protection:
            learned = protection.learned(plant.track_record.learned, draft.plan.protection, period.start)
            plant.track_record = plant.track_record.having_learned(learned)
        forget_the_past(plant, self._values, self._now)
        # A command that came while the period was open meant that period, whatever then set off its release.
        commands = self._agenda.commands
        if commands and commands[0].start in (None, period.start):
            del commands[0]
        return Released(self._now, message), publish_release(self._state, release)

    def _is_late(self, period: Period) -> bool:
        due, ready_since = period.start - self._settings.schedule.release_lead, self._agenda.ready_since
        on_time = min(_ON_TIME, self._settings.calendar.length * (1 - _SHARE_OF_PERIOD))
        return due < self._now and (ready_since is None or due < ready_since or self._now - due > on_time)

    def _next_id(self, period: Period) -> str:
        """The id of a new draft.

        Drafts are numbered within their first period, so that one more or less does not change every later id.
        """
        start, made = self._state.numbered or (period.start, 0)
        self._state.numbered = (period.start, 1) if period.start > start else (start, made + 1)
        return f"{self._settings.plant.id}-{period.label}-draft-{self._state.numbered[1]}"


def publish_release(state: PlanningState, release: Release) -> Publish:
    return Publish(state.settings.topic("lots"), release.payload, retain=True, release=release.message.id)


def publish_amendment(state: PlanningState, amendment: Amendment) -> Publish:
    return Publish(state.settings.topic("amendments"), amendment.payload, retain=True, release=amendment.message.id)
