"""From a checked solution to the plan that users read."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from planner.model.definition.changeovers import idle_rule_warnings
from planner.model.definition.explosion import oversized_explosion
from planner.model.definition.idle_rules import idle_material_warnings
from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, Ints, show
from planner.model.outcome import Outcome
from planner.model.plan import Costs, Lot, Plan, SetupAhead, Shortage, Status, Waste, Work
from planner.model.reporting import shortage
from planner.model.reporting.causes import Causes, causes_of
from planner.model.reporting.proof import is_clearly_above, report_fault
from planner.model.solution import Solution
from planner.model.wording import counted

_DIGITS = 12
"""Sums of binary fractions are cut to this many digits, so that 0.1 + 0.2 reads 0.3."""


def write_plan(
    instance: Instance,
    outcome: Outcome,
    *,
    engine: str,
    bound: float,
    proven: bool,
    shortage_proven: bool,
    prices: Floats | None,
    work: Work,
    warnings: list[str],
) -> Plan:
    """The plan for an outcome, with what its engine claims, unless the plan itself contradicts that."""
    items = [item.id for item in instance.problem.items]
    resources = [resource.id for resource in instance.problem.resources]
    cost = _tidy(outcome.costs.total)
    if contradiction := _contradiction(outcome, bound, shortage_proven):
        warnings = [*warnings, report_fault(f"the {engine} engine {contradiction}")]
        bound, proven, shortage_proven = 0.0, False, False
    bound = cost if proven else min(cost, _tidy(max(0.0, bound)))  # it can now pass the cost only by rounding
    status: Status = "optimal" if proven else "feasible"
    verdict: dict[str, Any] = {"status": status, "lower_bound": bound, "gap": (cost - bound) / cost if cost else 0.0}
    causes = causes_of(instance, outcome)
    if outcome.is_short:
        warnings = [*warnings, *shortage.own_rule_warnings(instance, outcome)]
        verdict = {
            "status": "short",
            "lower_bound": None,
            "gap": None,
            "shortage_proven": proven or shortage_proven or shortage.is_surely_short(instance),
            "bottlenecks": shortage.bottlenecks(instance, outcome, causes),
        }
    return Plan(
        **verdict,
        engine=engine,
        cost=cost,
        lots=lots_of(instance, outcome.solution),
        setups_ahead=setups_ahead_of(instance, outcome.solution),
        opening_stock=dict(zip(items, (instance.stocks.initial_stock / MICRO).tolist(), strict=True)),
        stock=dict(zip(items, (outcome.stock / MICRO).tolist(), strict=True)),
        load=_by_resource(resources, outcome.load),
        shortages=list(_shortages(instance, outcome, causes)),
        waste=[Waste(item=items[i], period=t + 1, quantity=q) for i, t, q in _cells(outcome.waste, outcome.waste)],
        warnings=[
            *warnings,
            *_excess_warnings(instance, outcome),
            *idle_rule_warnings(instance.problem.resources, instance.problem.items),
            *idle_material_warnings(instance.problem.items),
            *filter(None, [oversized_explosion(instance.problem.items, instance.periods, instance.problem.label)]),
        ],
        costs=Costs(**{kind: _tidy(amount) for kind, amount in outcome.costs}),
        prices={} if prices is None else _by_resource(resources, prices),
        work=work,
    )


def lots_of(instance: Instance, solution: Solution) -> list[Lot]:
    """A solution's lots as a plan lists them: by operation, then by period."""
    ids = [instance.item_id(o) for o in range(len(instance.operations))]
    routes = [instance.route_id(o) for o in range(len(instance.operations))]
    positions = {(o, t): k + 1 for (_, t), order in solution.run_orders.items() for k, o in enumerate(order)}
    return [
        Lot(item=ids[o], period=t + 1, quantity=lot, route=routes[o], position=positions.get((o, t)))
        for o, t, lot in _cells(solution.lots, solution.lots)
    ]


def setups_ahead_of(instance: Instance, solution: Solution) -> list[SetupAhead]:
    """A solution's setups ahead, by line and then by period. One that finds the line set up already is left out."""
    resources = instance.problem.resources
    last_setups = {(r, t): o for r, t, _, o in instance.lines.walk(solution)}
    return [
        SetupAhead(resource=resources[r].id, period=t + 1, item=instance.item_id(o), route=instance.route_id(o))
        for (r, t), o in last_setups.items()
        if solution.setups_ahead.get((r, t)) == o and o not in solution.run_orders.get((r, t), ())[-1:]
    ]


def _shortages(instance: Instance, outcome: Outcome, causes: Causes) -> Iterator[Shortage]:
    items, resources = instance.problem.items, instance.problem.resources
    for i, t, unmet, below_min in _cells(outcome.unmet + outcome.below_min, outcome.unmet, outcome.below_min):
        why: dict[str, Any] = {}
        if cause := causes.get((i, t)):
            why = {
                "cause": cause.kind,
                "component": None if cause.source.item == i else items[cause.source.item].id,
                "resource": None if cause.resource is None else resources[cause.resource].id,
                "reason": cause.reason,
            }
        yield Shortage(item=items[i].id, period=t + 1, unmet=unmet, below_min=below_min, **why)


def _contradiction(outcome: Outcome, bound: float, shortage_proven: bool) -> str | None:
    """What the plan itself shows to be false. A short plan shows nothing: it may cost less than any full one."""
    if outcome.is_short:
        return None
    if is_clearly_above(bound, outcome.costs.total):
        return f"gave a lower bound of {bound:.12g} for a plan that costs {outcome.costs.total:.12g}"
    return "said that every plan has a shortage, but its own has none" if shortage_proven else None


def _tidy(number: float) -> float:
    return float(f"{number:.{_DIGITS}g}")


def _by_resource(resources: list[str], table: Floats) -> dict[str, list[float]]:
    return {name: [_tidy(value) for value in row] for name, row in zip(resources, table.tolist(), strict=True)}


def _cells(where: Ints, *tables: Ints) -> Iterator[tuple[Any, ...]]:
    """Row, period, and each table's quantity, wherever `where` is not 0."""
    cells = np.nonzero(where)
    return zip(*(axis.tolist() for axis in cells), *((table[cells] / MICRO).tolist() for table in tables), strict=True)


def _excess_warnings(instance: Instance, outcome: Outcome) -> Iterator[str]:
    for i in np.flatnonzero(outcome.excess.any(axis=1)):
        t, others = int(outcome.excess[i].argmax()), int(np.count_nonzero(outcome.excess[i])) - 1
        yield (
            f"{instance.problem.items[i].id} closes {instance.problem.label(t)} with "
            f"{show(outcome.stock[i, t] / MICRO)}, which is {show(outcome.excess[i, t] / MICRO)} over its max_stock"
            + (f", and is over it in {counted(others, 'more period')}" if others else "")
        )
