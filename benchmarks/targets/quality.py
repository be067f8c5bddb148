"""How cheap the plans are, and how true the bound is."""

import itertools
import math
from statistics import fmean

from benchmarks import instances, peers, runs
from benchmarks.instances import CLASSICS, GENERATED, OPTIMA
from benchmarks.targets import Finding, excess, plot
from planner.solvers import steps_for

PLOTTED = ("even-20x30-1", "uneven-40x26-1", "uneven-200x26-1", "supplygraph-28")
PLOTTED_SECONDS = (0.1, 0.3, 3, 10)  # besides the 1 s of the table
ROUNDING = 1e-6  # the peers stop at this gap


def known_optima(bench):
    return _gap_to_optimum(bench, CLASSICS, seconds=5, seeds=5)


def published_size(bench):
    return _gap_to_optimum(bench, ["even-5x12-1"], seconds=1, seeds=20)


def _gap_to_optimum(bench, names, seconds, seeds):
    started = {name: bench.start_seeds(name, seconds, seeds) for name in names}
    gaps = {name: [excess(run.cost, OPTIMA[name]) for run in bench.collect(name, started[name])] for name in names}
    every = list(itertools.chain(*gaps.values()))
    rows = [(name, float(OPTIMA[name]), f"{fmean(own):.3%}", f"{max(own):.3%}") for name, own in gaps.items()]
    measured = f"mean {fmean(every):.3%}, worst {max(every):.3%}; {every.count(0)} of {len(every)} at the optimum"
    details = (("Problem", "Optimum", "Mean gap", "Worst gap"), *rows) if len(rows) > 1 else ()
    return Finding(measured, fmean(every) <= 0.0005, details)


def against_peers(bench):
    entrants = list(itertools.product(peers.PEERS, peers.FORMULATIONS))
    rivals = {
        name: {
            (peer, form): bench.pool.submit(peers.run, peer, bench.problem(name), form, bench.seconds(10))
            for peer, form in entrants
        }
        for name in GENERATED
    }
    curves = {name: [bench.start(bench.problem(name), s, seed=1) for s in PLOTTED_SECONDS] for name in PLOTTED}
    ours = {name: bench.start_seeds(name, 1, seeds=3) for name in GENERATED}
    ours = {name: bench.collect(name, futures) for name, futures in ours.items()}
    rivals = {name: {who: future.result() for who, future in own.items()} for name, own in rivals.items()}
    plot.draw(
        bench.plot, {name: ([ours[name][0], *bench.collect(name, curves[name])], rivals[name]) for name in PLOTTED}
    )

    rows, gaps = [], []
    for name in GENERATED:
        cost, costs = fmean(run.cost for run in ours[name]), [result.cost for result in rivals[name].values()]
        if counts := min(costs) < math.inf or cost == math.inf:
            gaps.append(excess(cost, min(costs)))
        rows.append((name, cost, f"{gaps[-1]:+.2%}" if counts else "", *costs))
    measured = f"worst {max(gaps):+.2%}, mean {fmean(gaps):+.2%}"
    if len(gaps) < len(rows):
        measured += f"; not counting {len(rows) - len(gaps)} where only lotplan has a plan"
    headings = ("Problem", "lotplan, 1 s", "Against the best", *(f"{peer}, {form}" for peer, form in entrants))
    return Finding(measured, max(gaps) <= 0.001 and fmean(gaps) < 0, (headings, *rows))


def tight_problems(bench):
    names = _twenty(bench)
    forms = peers.FORMULATIONS if bench.thorough else peers.FORMULATIONS[:1]
    rivals = {name: bench.pool.submit(_best_of_highs, bench.problem(name), forms, bench.seconds(30)) for name in names}
    ours = {name: bench.start_seeds(name, 3, seeds=1) for name in names}
    rows, gaps = [], []
    for name in names:
        (run,), rival = bench.collect(name, ours[name]), rivals[name].result()
        gaps.append(excess(run.cost, run.cost if rival.cost == math.inf else rival.cost))  # no plan is only a tie
        rows.append((name, run.cost, rival.cost, "yes" if rival.proven else "no", f"{gaps[-1]:+.3%}"))
    proven = sum(rival.result().proven for rival in rivals.values())
    return Finding(
        f"mean {fmean(gaps):+.3%}, worst {max(gaps):+.3%}; "
        f"HiGHS ({' and '.join(forms)}) proves {proven} of {len(names)} optimal",
        fmean(gaps) <= ROUNDING and max(gaps) <= 0.005,
        (("Problem", "lotplan, 3 s", "HiGHS, 30 s", "Proven", "Against HiGHS"), *rows),
    )


def _twenty(bench):
    """The ten with the least capacity for their lot-for-lot load, and ten spread evenly over the rest."""

    def spare(name):
        problem = bench.problem(name)
        load = instances.lot_for_lot_load(problem["items"], problem["periods"])
        return problem["resources"][0]["capacity"] / load["line"]

    others = [name for name in instances.trigeiro_names(bench.data) if name not in CLASSICS]
    tightest = sorted(others, key=spare)[:10]
    rest = [name for name in others if name not in tightest]
    spread = [rest[(2 * k + 1) * len(rest) // 20] for k in range(10)]
    return tightest + spread


def _best_of_highs(problem, formulations, seconds):
    """Each formulation has the whole time. After a proof, the other could add nothing."""
    results = []
    for formulation in formulations:
        results.append(peers.run("HiGHS", problem, formulation, seconds))
        if results[-1].proven:
            return results[-1]
    return min(results)


def lower_bound(bench):
    names = (*GENERATED[::-1], *CLASSICS)
    relaxations = {name: bench.pool.submit(peers.lp_bound, bench.problem(name)) for name in names}
    ours = {name: bench.start_seeds(name, 1, seeds=1) for name in names}
    rows, gaps = [], []
    for name in names:
        bound, relaxation = bench.collect(name, ours[name])[0].bound, relaxations[name].result()
        gaps.append(excess(bound, relaxation))
        rows.append((name, bound, relaxation, f"{gaps[-1]:+.3%}", float(bench.cheapest[name])))
    false = [name for name, bound in bench.highest_bound.items() if bound > bench.cheapest[name] * (1 + 1e-9)]
    truth = f"ABOVE a plan on {', '.join(false)}" if false else f"above no plan on {len(bench.highest_bound)} problems"
    return Finding(
        f"{truth}; from {min(gaps):+.3%} to {max(gaps):+.3%} against the LP",
        not false and min(gaps) >= -0.001,
        (("Problem", "Bound", "Facility-location LP", "Against the LP", "Cheapest known plan"), *rows),
    )


def other_units(bench):
    scales = [{}, *({unit: factor} for unit in ("money", "time", "quantity") for factor in (1000, 0.001))]
    steps, spreads = steps_for(bench.seconds(0.3)), []
    for name in ("G53", "uneven-40x26-1", "tanks-40x26-1"):
        problem = bench.problem(name)
        started = [bench.pool.submit(runs.run, instances.scaled(problem, **scale), steps=steps) for scale in scales]
        costs = [run.result().cost / scale.get("money", 1) for run, scale in zip(started, scales, strict=True)]
        spreads.append(excess(max(costs), min(costs)))
    return Finding(f"costs differ by at most {max(spreads):.4%} on {len(spreads)} problems", max(spreads) <= 1e-9)
