"""The course of one solve: which rounds to run, from where, and for how long."""

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import Floats, Ints
from planner.solvers.cycles import plan_cycles
from planner.solvers.tabu import aims
from planner.solvers.tabu.aims import Aim
from planner.solvers.tabu.crew import Crew
from planner.solvers.tabu.dice import new_dice
from planner.solvers.tabu.incumbent import Incumbent
from planner.solvers.tabu.layout import Layout
from planner.solvers.tabu.prices import Relaxation, raise_bound
from planner.solvers.tabu.rounds import Round
from planner.solvers.tabu.starts import fitted
from planner.solvers.warm import WarmStart

P = dict(full=3000, warm=0.3, first=0.06, again=0.4)


class Course:
    def __init__(self, layout: Layout, best: Incumbent, crew: Crew, seed: int, warm: WarmStart | None) -> None:
        self._instance: Instance = layout.instance
        self._layout, self._best, self._crew, self._warm = layout, best, crew, warm
        self._dice = [new_dice(seed, thread) for thread in range(crew.threads)]
        cells = layout.tables.cells.size
        self._least = 2_000 + cells
        self._full = max(4 * self._least, int(P["full"] * cells * min(1, cells / 200)))

    def run(self) -> None:
        layout, best = self._layout, self._best
        if layout.is_surely_overloaded():
            best.shortage_proven = True
            return self._while_short()
        relaxed = self._price_cost(layout, 0.3)
        best.raise_bound(relaxed.bound * layout.money + layout.fixed_cost)
        start = self._start(layout, relaxed)
        best.offer(layout.to_lots(start))
        if best.is_proven:
            return
        aim = aims.CHEAPER if self._warm is None else aims.CHEAPER.cooled(P["warm"])
        self._round(layout, aim, start, relaxed.prices, self._share(P["first"]))
        if not best.is_ideal_in(2):
            self._prove_shortage()
        if not best.is_ideal_in(2) and not best.shortage_proven:
            self._round(layout, aims.CHEAPER, start, relaxed.prices, self._share(0.3))
        if not best.is_ideal_in(2):
            self._while_short()
        turn = 0
        while self._crew.steps_left > self._least and not best.is_proven:
            steps = self._crew.steps_left // max(1, round(self._crew.steps_left / self._full))
            if turn % 2:
                self._round(layout, aims.CHEAPER.cooled(P["again"]), self._best_in(layout), relaxed.prices, steps)
            else:
                self._round(layout, aim, start, relaxed.prices, steps)
                aim = aims.CHEAPER
            turn += 1

    def _while_short(self) -> None:
        best, instance = self._best, self._instance
        best.offer(instance.pinned)
        demand = Layout.of(instance, with_minimum=False)
        relaxed = self._climb(Relaxation.of_shortage(demand), 0.08)
        best.shortage_proven |= relaxed.bound > 1e-7
        soft, no_prices = demand.softened(keep_need=False), np.zeros_like(relaxed.prices)
        start = fitted(soft.tables, *relaxed.levels())
        while True:
            steps = self._crew.steps_left // max(1, round(self._crew.steps_left / (2 * self._full)))
            end = self._crew.steps_left - steps
            if not best.is_ideal_in(1) and not demand.is_surely_overloaded() and relaxed.bound <= 1e-7:
                self._round(
                    demand, aims.LESS_UNMET, fitted(demand.tables, *relaxed.levels()), relaxed.prices, steps // 10
                )
            lots = self._best.outcome.lots
            if not best.is_ideal_in(1):
                lots = self._round(soft, aims.LESS_UNMET, start, relaxed.prices, int(steps * 0.45), near=True)
            if not best.is_ideal_in(2) and (instance.min_stock * ~instance.min_is_priced).any():
                held = Layout.of(instance, lots, with_minimum=False).softened(keep_need=True)
                lots = self._round(
                    held,
                    aims.NEARER_MINIMUM,
                    held.to_multiples(lots),
                    no_prices,
                    (self._crew.steps_left - end) // 3,
                    near=True,
                )
            if best.is_ideal_in(2):
                return
            held = Layout.of(instance, lots)
            prices = self._price_cost(held, 0.1 * steps / max(1, self._crew.steps_left)).prices
            self._round(
                held,
                aims.CHEAPER,
                fitted(held.tables, held.to_multiples(lots) > 0, np.cumsum(held.to_multiples(lots), axis=1)),
                prices,
                int((self._crew.steps_left - end) * 0.75),
            )
            self._round(soft, aims.IN_ORDER, self._best_in(soft), no_prices, self._crew.steps_left - end)
            if self._crew.steps_left <= self._least:
                return

    def _prove_shortage(self) -> None:
        self._best.shortage_proven |= self._climb(Relaxation.of_shortage(self._layout), 0.05).bound > 1e-7

    def _share(self, share: float) -> int:
        return min(self._full, int(share * self._crew.steps_left))

    def _best_in(self, layout: Layout) -> Ints:
        lots = layout.to_multiples(self._best.outcome.lots)
        return fitted(layout.tables, lots > 0, np.cumsum(lots, axis=1))

    def _start(self, layout: Layout, relaxed: Relaxation) -> Ints:
        setups, made = relaxed.levels()
        if self._warm is not None:
            known = self._warm.known[layout.chosen]
            lots = layout.to_multiples(np.where(self._instance.is_pinned, self._instance.pinned, self._warm.lots))
            setups = np.where(known, lots > 0, setups)
            made = np.where(known, np.cumsum(lots, axis=1), made)
        return fitted(layout.tables, setups, made)

    def _price_cost(self, layout: Layout, share: float) -> Relaxation:
        relaxed, per_unit = Relaxation.of_cost(layout), layout.money / layout.time[:, None]
        if self._warm is not None and self._warm.prices is not None:
            relaxed.start_from(self._warm.prices / per_unit)
        self._climb(relaxed, share)
        self._best.prices = relaxed.prices * per_unit
        return relaxed

    def _climb(self, relaxed: Relaxation, share: float) -> Relaxation:
        each = max(2, relaxed.layers.size // 30)
        steps = min(600 * each, int(share * self._crew.steps_left))
        for piece in self._crew.slices(steps, least=10 * each, longest=max(each, min(20_000, 50 * each))):
            raise_bound(relaxed, max(1, piece.steps // each))
            if relaxed.is_settled:
                break
        return relaxed

    def _round(self, layout: Layout, aim: Aim, lots: Ints, prices: Floats, steps: int, near: bool = False) -> Ints:
        search = Round(layout, aim, lots, prices, self._dice)
        try:
            search.run(self._crew, steps, self._least)
        finally:
            found = search.found()
            for each in found:
                self._best.offer(each)
        if near:
            from planner.model.outcome import assess

            for each in found:
                if assess(self._instance, each).rank.unmet <= self._best.outcome.rank.unmet * (1 + 1e-12):
                    return each
            return self._best.outcome.lots
