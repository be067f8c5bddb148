"""A problem as subproblems and rows."""

from itertools import pairwise

import numpy as np

from planner.model.arrays import UNLIMITED
from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, Ints
from planner.model.problem import LOAD_TOLERANCE
from planner.solvers.sequencing.relaxation.line_paths import MOST_FAMILIES
from planner.solvers.sequencing.relaxation.materials.echelons import Echelons
from planner.solvers.sequencing.relaxation.materials.waits import Waits
from planner.solvers.sequencing.relaxation.schema import (
    FREE,
    GOALS,
    LONGEST_WAIT,
    Cell,
    Changeover,
    Item,
    Label,
    Member,
    Operation,
    Period,
    Span,
    Stage,
    Subproblems,
    Use,
    Workspace,
)
from planner.solvers.sequencing.relaxation.stocks import StockLayout
from planner.solvers.tabu.tables.records import Grid, Table, dtype_of, new_grid, new_table

_MOST_FOLLOWED_ROUTES, _MOST_VALUES = 3, 4_000_000
"""An item's state follows so many of its routes, or fewer if its table would grow beyond so many values. Any other may
be carried in without having been set up, which only lowers the bound."""
_MOST_STAGES_WITH_WAITS = 80_000
"""Waits triple the time of a sweep. With more stages than this, over all phases, more sweeps gain more."""


class Layout:
    """The subproblems of an instance, the rows that each can touch, and the sizes of its usual lots."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.limits = instance.limit * (1 + 2 * LOAD_TOLERANCE)
        self._run_resources = list(range(instance.resources))
        self.shared_runs: dict[int, int] = {}
        """By ordered line, the run of its rows of shared time."""
        operations, uses = self._operations()
        self.cells = self._cells(operations, uses)
        """With the true lot limits, which the subproblems may loosen."""
        self.usual_lot, self.lot_cost = _usual_lots(instance)
        spans, members, changeovers = self._lines(operations)
        self.run_resources = np.array(self._run_resources, np.int64)
        """[run of rows]: the resource that it is about. The rows of components come after these."""
        self.echelons = Echelons(instance, len(self.run_resources) * instance.periods)
        self.runs = len(self.run_resources) + len(self.echelons.components) * (1 + GOALS)
        cells, (flows, flow_items) = self.cells.copy(), self.echelons.flows()
        self.stocks = stocks = StockLayout(instance, self.echelons, cells, self.usual_lot)
        phases = np.array([len(levels.phases) for levels in stocks.levels], np.int64)[instance.operations.item]
        is_small = (phases[:, None] * (1 + cells["may_carry_in"])).sum() <= _MOST_STAGES_WITH_WAITS
        self.waits = Waits(instance, self.echelons, self.runs * instance.periods, is_wanted=bool(is_small))
        self.runs += len(self.waits.components)
        self.subproblems = Subproblems(
            items=self._items(operations, flow_items),
            operations=operations,
            uses=uses,
            cells=cells,
            stock_cells=stocks.stock_cells,
            levels=np.concatenate([np.zeros(0, np.int64), *(levels.totals for levels in stocks.levels)]),
            phases=np.concatenate([np.zeros(0, np.int64), *(levels.phases for levels in stocks.levels)]),
            flows=flows,
            goals=stocks.goals,
            spans=spans,
            members=members,
            changeovers=changeovers,
            limits=self.limits.ravel(),
        )

    def new_workspace(self) -> Workspace:
        items, spans, shape = self.subproblems.items, self.subproblems.spans, self.cells.shape
        periods, routes, levels = shape[1], items["end"] - items["first"], items["end_level"] - items["first_level"]
        families = int(spans["families"].max(initial=1))
        ordered, rows = min(families, MOST_FAMILIES), self.runs * periods
        phases = items["end_phase"] - items["first_phase"]
        values = ((periods * routes + 1) * phases * items["states"] * levels).max(initial=1)
        return Workspace(
            prices=np.zeros(rows),
            usage=np.zeros(rows),
            lots=np.zeros(shape),
            modes=np.zeros(shape, np.int64),
            fixed_modes=np.full(shape, FREE),
            stages=new_grid(Stage, (periods, routes.max(initial=1))),
            values=np.zeros(values),
            periods=new_table(Period, periods),
            deficit_prices=np.zeros((periods, GOALS)),
            wait_prices=np.zeros((periods, LONGEST_WAIT + 1)),
            earlier_wait=np.zeros(values if len(self.waits.components) else 0, np.int8),
            open_phases=np.zeros(phases.max(initial=1) + 1, np.int64),
            above_cap=np.zeros((periods, items["states"].max(initial=1)), np.int64),
            since_waste=np.full((len(items), periods), periods + 10),
            with_lot=np.zeros(levels.max(initial=1)),
            queue=np.zeros(levels.max(initial=1), np.int64),
            labels=new_grid(Label, (periods + 1, families)),
            walks=np.zeros((1 << ordered, ordered)),
            best_sets=np.zeros(ordered, np.int64),
            legs=np.zeros((ordered, ordered)),
            rewards=np.zeros((periods, families)),
            wanted=np.zeros(families + 1, np.int64),
            distances=np.zeros((ordered, ordered)),
        )

    def rows_by_block(self) -> list[Ints]:
        """The rows that each item can touch, and then those of each span."""
        items, operations, uses = self.subproblems[:3]
        periods, rows = np.arange(self.instance.periods), []
        on_line = np.column_stack([operations[f"{kind}_row"] for kind in ("line", "shared", "visit", "start", "stay")])
        first_use, end_use, capacity_rows = operations["first_use"], operations["end_use"], uses["capacity_row"]
        flow_rows = self.subproblems.flows["stock_row"][:, None] + len(periods) * np.arange(1 + GOALS)
        for item in np.asarray(items):
            first, end = item["first"], item["end"]
            runs = {*on_line[first:end].ravel().tolist(), *capacity_rows[first_use[first] : end_use[end - 1]].tolist()}
            runs.update(flow_rows[item["first_flow"] : item["end_flow"]].ravel().tolist())
            runs.update(range(item["first_wait_row"], item["end_wait_row"], len(periods)))
            runs.add(item["wait_row"] if item["waits"] > 1 else -1)
            rows.append(np.add.outer(np.array(sorted(runs - {-1}), np.int64), periods).ravel())
        for span in np.asarray(self.subproblems.spans):
            own = span["shared_row"] + len(periods) * np.arange(1 + 2 * span["families"])
            visits = self.subproblems.members["visit_row"][span["first_member"] : span["end_member"]]
            all_runs = np.concatenate([[span["line_row"]], own, visits])
            rows.append(np.add.outer(all_runs, periods[span["start"] : span["end"]]).ravel())
        return rows

    def _new_rows(self, resource: int, runs: int) -> int:
        """Add runs of rows about a resource, and return the first row."""
        self._run_resources += [resource] * runs
        return (len(self._run_resources) - runs) * self.instance.periods

    def _operations(self) -> tuple[Table[Operation], Table[Use]]:
        instance, line = self.instance, self.instance.lines.of_operation
        source, table = instance.operations, new_table(Operation, len(line))
        user, resource = source.each_use
        uses = new_table(Use, len(user))
        uses["capacity_row"], uses["unit_time"] = resource * instance.periods, source.unit_time[user, resource] / MICRO
        uses["setup_time"] = np.where(resource == line[user], 0, source.setup_time[user, resource])
        table["first_use"] = np.searchsorted(user, np.arange(len(line)))
        table["end_use"] = np.searchsorted(user, np.arange(len(line)), side="right")
        table["line_row"] = table["shared_row"] = table["visit_row"] = table["start_row"] = table["stay_row"] = -1
        on_line = np.flatnonzero(line >= 0)
        table["line_row"][on_line] = line[on_line] * instance.periods
        table["setup_time"][on_line] = source.setup_time[on_line, line[on_line]]
        table["unit_time"][on_line] = source.unit_time[on_line, line[on_line]] / MICRO
        standing = instance.lines.set_up_for[instance.lines.carry_over[:, 0]]
        table["is_set_up"][standing[standing >= 0]] = 1
        return table, uses

    def _cells(self, operations: Table[Operation], uses: Table[Use]) -> Grid[Cell]:
        instance, line = self.instance, self.instance.lines.of_operation
        source, on_line = instance.operations, np.flatnonzero(line >= 0)
        cells = new_grid(Cell, source.pinned.shape)
        cells["setup_cost"], cells["unit_cost"] = source.setup_cost, source.unit_cost / MICRO
        cells["least"], cells["pinned"], cells["may_set_up"] = source.min_lot, source.pinned, 1
        cells["may_set_up"][on_line] = operations["setup_time"][on_line, None] <= self.limits[line[on_line]]
        cells["may_carry_in"][on_line] = instance.lines.carry_over[line[on_line]]
        user, resource = source.each_use
        multiple = source.multiple[user, None]
        each = uses["unit_time"][:, None] * multiple
        for field, setup_time in (("most", source.setup_time[user, resource]), ("most_carried", uses["setup_time"])):
            room = self.limits[resource] - setup_time[:, None]
            with np.errstate(over="ignore"):
                count = np.divide(room, each, out=np.where(room < 0, 0, np.inf), where=each > 0)
            most = np.where(source.is_pinned, 0, source.max_lot)
            np.minimum.at(most, user, np.clip(count, 0, UNLIMITED // multiple).astype(np.int64) * multiple)
            cells[field] = np.where(most < source.min_lot, 0, most)
        cells["most_carried"] = np.where(cells["may_carry_in"], cells["most_carried"], cells["most"])
        return cells

    def _lines(self, operations: Table[Operation]) -> tuple[Table[Span], Table[Member], Table[Changeover]]:
        """The spans of all ordered lines. It also gives their operations their rows."""
        lines, periods = self.instance.lines, self.instance.periods
        spans, members, changeovers = list[tuple[int, ...]](), list[tuple[int, int]](), list[tuple[float, float]]()
        for r in np.unique(lines.of_operation[lines.of_operation >= 0]).tolist():
            own = np.flatnonzero(lines.of_operation == r)
            time, cost, family = np.zeros((1, 1)), np.zeros((1, 1)), np.zeros(len(own), np.int64)
            if r in lines.changeover_time and (lines.changeover_time[r].any() or lines.changeover_cost[r].any()):
                time, cost, family = lines.changeover_time[r], lines.changeover_cost[r], lines.family[own]
            families = len(time)
            self.shared_runs[r] = len(self._run_resources)
            operations["shared_row"][own] = shared_row = self._new_rows(r, 1)
            start_row, stay_row = self._new_rows(r, families), self._new_rows(r, families)
            operations["start_row"][own] = start_row + family * periods
            operations["stay_row"][own] = stay_row + family * periods
            operations["visit_row"][own] = self._new_rows(r, len(own)) + np.arange(len(own)) * periods
            places = len(changeovers), len(members), len(members) + len(own)
            rows = r * periods, shared_row, start_row, stay_row
            members += zip(family.tolist(), operations["visit_row"][own].tolist(), strict=True)
            changeovers += zip(_least(time).tolist(), _least(cost).tolist(), strict=True)
            # A clean line may as well stand on the family that it will run first. With one family, it always does.
            standing = family[operations["is_set_up"][own] > 0]
            starts = [t for t in range(periods) if t == 0 or families == 1 or not lines.carry_over[r, t]]
            for start, end in pairwise([*starts, periods]):
                first = standing[0] if start == 0 and len(standing) else -1
                spans.append((start, end, families, families <= MOST_FAMILIES, first, *places, *rows))
        return (
            np.array(spans, dtype_of(Span)),  # type: ignore[return-value]
            np.array(members, dtype_of(Member)),
            np.array(changeovers, dtype_of(Changeover)),
        )

    def _items(self, operations: Table[Operation], flow_items: Ints) -> Table[Item]:
        """The items. It also gives a bit to each operation that an item's state follows."""
        instance, source, all_levels = self.instance, self.instance.operations, self.stocks.levels
        items = new_table(Item, instance.items)
        items["first"], items["end"] = source.first, source.first + source.routes
        items["stock_row"] = self.echelons.stock_row
        self.waits.enter(items, self.stocks.stock_cells, instance.arrivals(np.sign(self.cells["most_carried"])) > 0)
        counts = {
            "level": np.array([len(levels.totals) for levels in all_levels], np.int64),
            "phase": np.array([len(levels.phases) for levels in all_levels], np.int64),
            "flow": np.bincount(flow_items, minlength=instance.items),
        }
        for name, count in counts.items():
            items[f"first_{name}"], items[f"end_{name}"] = count.cumsum() - count, count.cumsum()
        may_carry = np.count_nonzero(self.cells["may_carry_in"], axis=1)
        sizes = counts["level"] * counts["phase"] * items["waits"] * source.routes * instance.periods
        for i, size in enumerate(sizes.tolist()):
            fitting = (_MOST_VALUES // size).bit_length() - 1
            followed = [o for o in source.of_item(i) if may_carry[o]][: max(0, min(_MOST_FOLLOWED_ROUTES, fitting))]
            operations["bit"][followed] = 1 << np.arange(len(followed))
            items["states"][i] = items["waits"][i] << len(followed)
        return items


def _least(changeovers: Floats) -> Floats:
    """The least time or cost between each two families by any detour, or among many the least into each."""
    is_same = np.eye(len(changeovers), dtype=bool)
    if len(changeovers) > MOST_FAMILIES:
        return np.asarray(np.where(is_same, np.inf, changeovers).min(axis=0))
    least = np.where(is_same, 0.0, changeovers)
    for by in range(len(least)):
        least = np.minimum(least, least[:, by, None] + least[by])
    return least.ravel()


def _usual_lots(instance: Instance) -> tuple[Floats, Floats]:
    """[item]: its economic lot in millionths, and what such a lot costs to set up and hold."""
    operations, periods = instance.operations, instance.periods
    rate = np.maximum(instance.stocks.demand.mean(axis=1), instance.requirement[:, -1] / periods)
    recipes = instance.recipes
    for link in np.argsort(recipes.low_level_code[recipes.parent], kind="stable"):
        component = recipes.component[link]
        rate[component] = min(rate[component] + recipes.ratio[link] * rate[recipes.parent[link]], UNLIMITED)
    setup = operations.per_item(operations.setup_cost.mean(axis=1), np.minimum)
    holding = instance.stocks.holding_cost.mean(axis=1) * rate / MICRO
    with np.errstate(over="ignore"):
        squared = np.divide(2 * setup, holding, out=np.full(len(rate), np.inf), where=holding > 0)
    cover = np.sqrt(squared).clip(1, instance.stocks.shelf_life.clip(max=periods))
    return np.maximum(cover * rate, instance.item_multiple), setup + holding * cover**2 / 2
