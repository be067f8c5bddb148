"""The course of one solve: which rounds to run, from where, and for how long."""

import itertools
import os
from collections.abc import Iterator

import numpy as np

from planner.model.numbers import Ints
from planner.model.outcome import Outcome
from planner.solvers.tabu import aims
from planner.solvers.tabu.crew import Crew
from planner.solvers.tabu.incumbent import BELOW_MIN, UNMET, Incumbent
from planner.solvers.tabu.layout import Layout
from planner.solvers.tabu.pricing.relaxation import Relaxation
from planner.solvers.tabu.rounds import Ground, Rounds
from planner.solvers.tabu.setups.round import plain_items
from planner.solvers.tabu.starts import first_lots, refitted
from planner.solvers.warm import WarmStart

P = dict(
    full=400,
    a=0.2,
    b=0.45,
    warm=0.2,
    hot=2.0,
    wa=0.2,
    again=0.6,
    dive=0.15,
    share=0.3,
    batches=12,
    rounds=20,
    noise=0.05,
    stride=0.05,
    goon=2,
    lost=1,
    stiff=3,
    lp=0.3,
    cr=0.5,
)

_PRICE_ROUNDS, _TIGHTER_ROUNDS = 400, 200
_PROOF = 1e-7
"""A bound on the shortage that is this far above 0 is no rounding error."""


class Course:
    def __init__(self, layout: Layout, best: Incumbent, crew: Crew, seed: int, warm: WarmStart | None) -> None:
        self._layout, self._best, self._crew, self._warm = layout, best, crew, warm
        self._cells = layout.tables.cells.size
        self._rounds = Rounds(crew, best, self._cells, seed)

    def run(self) -> None:
        layout, best = self._layout, self._best
        best.shortage_proven = layout.is_surely_overloaded()
        if best.shortage_proven:
            self._give_up_least()
            return
        ground, start = self._priced(layout, self._share(0.3), bounds=True)
        best.offer(layout.to_lots(start))
        best.shortage_proven = self._relaxed.proves_overload()
        if not best.is_ideal_through(BELOW_MIN) and not best.shortage_proven:
            self._rounds.fit(ground, start, self._share(0.15))
        if not best.is_ideal_through(BELOW_MIN) and not best.shortage_proven:
            self._relaxed.start_from(self._relaxed.prices, 0.1)
            self._relaxed.climb(self._crew, 2 * _PRICE_ROUNDS, self._share(0.1))
            best.shortage_proven = self._relaxed.proves_overload()
        if not best.is_ideal_through(BELOW_MIN) and not best.shortage_proven:
            self._afresh(ground, start, min(self._share(0.4), 4 * self._turn_steps), 1.0)
        if not best.is_ideal_through(BELOW_MIN):
            self._give_up_least()
        if best.is_ideal_through(BELOW_MIN):
            self._cheapen(ground, start)

    def _cheapen(self, ground: Ground, start: Ints) -> None:
        """Turns that start afresh alternate with turns that go on from the best plan."""
        for turn, steps in enumerate(self._turns(self._turn_steps)):
            if turn == 0 and self._warm is not None:
                self._go_on(ground, start, steps, P["warm"])
            elif turn % P["goon"] == P["goon"] - 1:
                self._go_on(ground, None, steps, P["again"] * self._boldness(turn))
            else:
                self._afresh(ground, start, steps, self._boldness(turn))

    def _afresh(self, ground: Ground, start: Ints, steps: int, boldness: float) -> None:
        layout, rounds = ground.layout, self._rounds
        share = 1.0 - (1 - P["a"]) * self._plain_share(layout, steps)
        found = rounds.chains(ground, aims.CHEAPER.heated(boldness), start, int(steps * share))
        if share < 1 and not self._best.is_proven:
            lots = rounds.last._searches[0].cells["lot"] if found is None else refitted(layout, found.lots)
            found = rounds.setups(ground, aims.RECUT.heated(boldness), lots, int(steps * (1 - share) * 0.7)) or found
            if found is not None:
                rounds.setups(ground, aims.REFINE, refitted(layout, found.lots), int(steps * (1 - share) * 0.3))

    def _go_on(self, ground: Ground, start: Ints | None, steps: int, boldness: float) -> None:
        layout, rounds = ground.layout, self._rounds
        share = 1.0 - (1 - P["wa"]) * self._plain_share(layout, steps)
        lots = refitted(layout, self._best.lots) if start is None else start
        rounds.chains(ground, aims.CHEAPER.heated(boldness), lots, int(steps * share))
        if share < 1 and not self._best.is_proven:
            if start is None:
                rounds.setups(
                    ground, aims.RECUT.heated(boldness), refitted(layout, self._best.lots), int(steps * (1 - share) / 2)
                )
            rounds.setups(
                ground, aims.REFINE, refitted(layout, self._best.lots), int(steps * (1 - share) / (1 + (start is None)))
            )

    def _give_up_least(self) -> None:
        """Take the parts of the score in their order. Each round holds what the last one reached, as its `need`."""
        best, rounds, instance = self._best, self._rounds, self._layout.instance
        best.offer(instance.pinned)
        demand = Layout.of(instance, with_minimum=False)
        has_minimum = (demand.tables.cells["need"] != self._layout.tables.cells["need"]).any()
        relaxed = self._shortage_prices(demand)
        if has_minimum and not (
            best.is_ideal_through(UNMET) or relaxed.bound > _PROOF or demand.is_surely_overloaded()
        ):
            rounds.fit(*self._priced(demand, self._share(0.05)), self._share(0.1))
        loose = Ground(demand.softened(keep_need=False), relaxed.prices)
        start, no_prices = first_lots(loose.layout, relaxed, None), np.zeros_like(relaxed.prices)
        for turn, steps in enumerate(self._turns(4 * self._turn_steps, at_least_one=True)):
            end, boldness, lots = self._crew.steps_left - steps, self._boldness(turn), best.lots
            if not best.is_ideal_through(UNMET):
                found = rounds.chains(loose, aims.LESS_UNMET.heated(boldness), start, int(0.45 * steps))
                lots = self._if_as_good(found, UNMET)
            if has_minimum and not best.is_ideal_through(BELOW_MIN):
                held = Ground(Layout.of(instance, lots, with_minimum=False).softened(keep_need=True), no_prices)
                steps = (self._crew.steps_left - end) // 3
                found = rounds.chains(held, aims.NEARER_MINIMUM.heated(boldness), refitted(held.layout, lots), steps)
                lots = self._if_as_good(found, BELOW_MIN)
            if best.is_ideal_through(BELOW_MIN):
                return
            held, _ = self._priced(Layout.of(instance, lots), (self._crew.steps_left - end) // 10)
            steps = int(0.7 * (self._crew.steps_left - end))
            rounds.chains(held, aims.CHEAPER.heated(boldness), refitted(held.layout, lots), steps)
            steps = self._crew.steps_left - end
            in_order = aims.IN_ORDER.heated(boldness)
            rounds.chains(Ground(loose.layout, no_prices), in_order, refitted(loose.layout, best.lots), steps)

    def _priced(self, layout: Layout, steps: int, *, bounds: bool = False) -> tuple[Ground, Ints]:
        """The layout with prices for its time, and the lots to start from."""
        relaxed, end = Relaxation.of_cost(layout), self._crew.steps_left - steps
        if self._warm is not None and self._warm.prices is not None:
            relaxed.start_from(self._warm.prices / layout.price_unit)
        relaxed.climb(self._crew, _PRICE_ROUNDS, steps * 3 // 4)
        steps = max(0, self._crew.steps_left - end)
        if relaxed.keep_lot_limits(steps // 40):
            relaxed.climb(self._crew, _TIGHTER_ROUNDS, steps)
        self._best.prices = relaxed.prices * layout.price_unit
        if bounds:
            self._relaxed = relaxed
            self._best.raise_bound(relaxed.bound * layout.money + layout.fixed_cost)
        return Ground(layout, relaxed.prices), first_lots(layout, relaxed, self._warm)

    def _shortage_prices(self, layout: Layout) -> Relaxation:
        relaxed = Relaxation.of_shortage(layout)
        relaxed.climb(self._crew, _PRICE_ROUNDS, self._share(0.08))
        return relaxed

    def _if_as_good(self, found: Outcome | None, tier: int) -> Ints:
        """Going on from an equal of the best plan, and not always from that plan, tries other ways to be short."""
        return found.lots if found is not None and self._best.is_matched_through(tier, found.rank) else self._best.lots

    def _turns(self, length: int, *, at_least_one: bool = False) -> Iterator[int]:
        """The steps that are left, in equal turns of about this length."""
        for turn in itertools.count():
            left = self._crew.steps_left
            if self._best.is_proven or (left < self._rounds.least_steps and (turn or not at_least_one)):
                return
            yield left // max(1, round(left / length))

    @property
    def _turn_steps(self) -> int:
        return max(4 * self._rounds.least_steps, int(P["full"] * self._cells * min(1, self._cells / 200)))

    def _share(self, share: float) -> int:
        return int(share * self._crew.steps_left)

    def _boldness(self, turn: int) -> float:
        """Later turns try other heats, and the smaller the problem, the hotter they may be."""
        hottest = max(P["hot"], 600 / self._cells)
        return float(0.7 * (hottest / 0.7) ** self._rounds.random.random()) if turn else 1.0

    def _plain_share(self, layout: Layout, steps: int) -> float:
        plain = len(plain_items(layout))
        worthwhile = (
            2 * plain >= len(layout.chosen) and steps > 40 * self._cells and steps > 10 * self._rounds.least_steps
        )
        return min(1.0, 100 / plain) if plain and worthwhile else 0.0
