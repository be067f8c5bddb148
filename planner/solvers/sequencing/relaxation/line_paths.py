"""An ordered line's subproblem: its best path through the families, by dynamic programming over the periods.

In each period the line stays as it is, or walks from the family that it starts on through some others. It pays for the
changeovers and their time. It earns the multipliers of the rows that it makes room in: for the family that it starts
on, for staying, and for the setups of each family that it visits.
"""

import numpy as np

from planner.solvers.jit import hot, inner
from planner.solvers.sequencing.relaxation.schema import Label, Span, Subproblems, Workspace

MOST_FAMILIES = 10
"""Up to so many, every set of families is tried in its best order. Beyond, a visit is charged its cheapest way in."""
_STAYS, _ALL_THAT_PAY = -1, -2
"""In place of a set of visits: no setup at all, and each family that earns more than its cheapest way in."""
_WORK_PER_PERIOD = 10
_HAS = np.arange(1 << MOST_FAMILIES)[:, None] >> np.arange(MOST_FAMILIES) & 1
_SIZES, _MEMBERS = _HAS.sum(axis=1), np.argsort(-_HAS, axis=1, kind="stable").astype(np.uint8)
"""By a set of families as bits: how many it has, and which come first in that row."""


@inner
def plan_span(subproblems: Subproblems, s: int, space: Workspace) -> tuple[float, int]:
    """Write the usage of the span's best path to the workspace. Returns its cost less what it earns, and the work."""
    span, labels, periods = subproblems.spans[s], space.labels, subproblems.cells.shape[1]
    for f in range(span.families):
        labels[span.start, f].cost = 0.0 if span.first_family < 0 or span.first_family == f else np.inf
    work = 0
    for t in range(span.start, span.end):
        for f in range(span.families):
            labels[t, f].cost -= space.prices[span.start_row + f * periods + t]
            labels[t + 1, f].cost, space.rewards[t, f] = np.inf, 0.0
            stay = labels[t, f].cost - space.prices[span.stay_row + f * periods + t]
            stay += space.prices[span.shared_row + t] * subproblems.limits[span.line_row + t]
            _offer(labels[t + 1, f], stay, 0.0, f, _STAYS)
        for m in range(span.first_member, span.end_member):
            member = subproblems.members[m]
            space.rewards[t, member.family] += space.prices[member.visit_row + t]
        if span.tries_orders:
            work += _walk_in_best_order(subproblems, span, t, space)
        else:
            _walk_by_cheapest_ways_in(subproblems, span, t, space)
        work += _WORK_PER_PERIOD + 2 * span.families + (span.end_member - span.first_member) // 2
    last = 0
    for f in range(span.families):
        last = f if labels[span.end, f].cost < labels[span.end, last].cost else last
    _trace_path(subproblems, span, last, space)
    return labels[span.end, last].cost, work


@hot
def _offer(label: Label, cost: float, time: float, origin: int, visits: int) -> None:
    if cost < label.cost:
        label.cost, label.time, label.origin, label.visits = cost, time, origin, visits


@inner
def _walk_in_best_order(subproblems: Subproblems, span: Span, t: int, space: Workspace) -> int:
    """Offer each family the best walk that ends on it (Held and Karp, 1962). Returns the work done.

    Only families that earn something are worth a visit, since a changeover already counts its best detour.
    """
    families, walks, wanted, distances = span.families, space.walks, space.wanted, space.distances
    changeovers, rewards = subproblems.changeovers[span.first_pair :], space.rewards[t]
    starts, ends = space.labels[t], space.labels[t + 1]
    count = 0
    for f in range(families):
        wanted[count] = f
        count += rewards[f] > 0
        for g in range(families):
            distances[f, g] = _distance(subproblems, span, f * families + g, t, space)
            _offer(ends[g], starts[f].cost + distances[f, g], changeovers[f * families + g].time, f, 0)
    # Row 0 of `walks` stands for the start, and `legs` leads from one wanted family to the next, less its reward.
    for n in range(count):
        walks[0, n], space.best_sets[n] = np.inf, 1 << n
        for f in range(families):
            walks[0, n] = min(walks[0, n], starts[f].cost + distances[f, wanted[n]] - rewards[wanted[n]])
        for k in range(count):
            space.legs[n, k] = distances[wanted[k], wanted[n]] - rewards[wanted[n]]
    for visited in range(1, 1 << count):
        for n in _MEMBERS[visited, : _SIZES[visited]]:
            before = visited ^ 1 << n
            cost = np.inf if before else walks[0, n]
            for k in _MEMBERS[before, : _SIZES[before]]:
                cost = min(cost, walks[before, k] + space.legs[n, k])
            walks[visited, n] = cost
            if cost < walks[space.best_sets[n], n]:
                space.best_sets[n] = visited
    for n in range(count):
        cost, f = walks[space.best_sets[n], n], wanted[n]
        time, origin, visits = _trace_walk(subproblems, span, t, n, space)
        for g in range(families):
            _offer(ends[g], cost + distances[f, g], time + changeovers[f * families + g].time, origin, visits)
    return families * families + (count << count) * (count + 8) // 32


@hot
def _trace_walk(subproblems: Subproblems, span: Span, t: int, n: int, space: Workspace) -> tuple[float, int, int]:
    """The time, the origin and the visits of the best walk that ends on the nth wanted family."""
    changeovers, wanted = subproblems.changeovers[span.first_pair :], space.wanted
    time, visits, before = 0.0, 1 << wanted[n], space.best_sets[n] ^ 1 << n
    while before:
        best, source = np.inf, _MEMBERS[before, 0]
        for k in _MEMBERS[before, : _SIZES[before]]:
            if space.walks[before, k] + space.legs[n, k] < best:
                best, source = space.walks[before, k] + space.legs[n, k], k
        time += changeovers[wanted[source] * span.families + wanted[n]].time
        n, visits, before = source, visits | 1 << wanted[source], before ^ 1 << source
    best, origin = np.inf, 0
    for f in range(span.families):
        if space.labels[t, f].cost + space.distances[f, wanted[n]] < best:
            best, origin = space.labels[t, f].cost + space.distances[f, wanted[n]], f
    return time + changeovers[origin * span.families + wanted[n]].time, origin, visits


@inner
def _walk_by_cheapest_ways_in(subproblems: Subproblems, span: Span, t: int, space: Workspace) -> None:
    """Offer each family the best walk that ends on it, where entering a family costs the same from any other."""
    labels, rewards = space.labels, space.rewards[t]
    all_gains, best, second, origin, other = 0.0, np.inf, np.inf, 0, 0
    for f in range(span.families):
        gain = max(0.0, rewards[f] - _distance(subproblems, span, f, t, space))
        all_gains += gain
        leaving = labels[t, f].cost - rewards[f] + gain
        if leaving < best:
            best, origin, second, other = leaving, f, best, origin
        elif leaving < second:
            second, other = leaving, f
    for f in range(span.families):
        entering, end = _distance(subproblems, span, f, t, space), labels[t + 1, f]
        others = all_gains - max(0.0, rewards[f] - entering)
        _offer(end, labels[t, f].cost - rewards[f], 0.0, f, 0)
        _offer(end, labels[t, f].cost - others + entering - rewards[f], 0.0, f, _ALL_THAT_PAY)
        leaving, source = (second, other) if f == origin else (best, origin)
        _offer(end, leaving - others + entering - rewards[f], 0.0, source, _ALL_THAT_PAY)


@hot
def _distance(subproblems: Subproblems, span: Span, pair: int, t: int, space: Workspace) -> float:
    """The cost of a changeover with the worth of its time, or infinity if it does not fit in the period."""
    changeover = subproblems.changeovers[span.first_pair + pair]
    if changeover.time > subproblems.limits[span.line_row + t]:
        return np.inf
    return float(
        changeover.cost + (space.prices[span.line_row + t] + space.prices[span.shared_row + t]) * changeover.time
    )


@inner
def _trace_path(subproblems: Subproblems, span: Span, last: int, space: Workspace) -> None:
    """Walk back from the last family, and write the usage."""
    usage, periods = space.usage, subproblems.cells.shape[1]
    for t in range(span.end - 1, span.start - 1, -1):
        label, is_visited = space.labels[t + 1, last], space.wanted
        usage[span.start_row + label.origin * periods + t] = -1.0
        usage[span.stay_row + label.origin * periods + t] = -1.0 * (label.visits == _STAYS)
        usage[span.line_row + t] = label.time
        for f in range(span.families):
            is_visited[f] = label.visits != _STAYS and (f == last or f == label.origin)
            if label.visits > 0 and label.visits >> f & 1:
                is_visited[f] = 1
            if label.visits == _ALL_THAT_PAY:
                pays = f != label.origin and space.rewards[t, f] > _distance(subproblems, span, f, t, space)
                if pays or f == last:
                    is_visited[f] = 1
                    usage[span.line_row + t] += subproblems.changeovers[span.first_pair + f].time
        usage[span.shared_row + t] = (
            subproblems.limits[span.line_row + t] if label.visits == _STAYS else usage[span.line_row + t]
        )
        for m in range(span.first_member, span.end_member):
            usage[subproblems.members[m].visit_row + t] = -is_visited[subproblems.members[m].family]
        last = label.origin
