"""Cost against time: lotplan beside its peers."""

import math

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

COLOURS = {"HiGHS": "#e69f00", "SCIP": "#009e73", "GLPK": "#cc79a7"}


def draw(path, problems):
    """`problems` gives, by name, lotplan's runs and the peers' results by (peer, formulation)."""
    figure = Figure(figsize=(10, 7), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, sharey=True)
    for axes, (name, (ours, rivals)) in zip(panels.flat, problems.items(), strict=True):
        _panel(axes, name, ours, rivals)
    figure.supxlabel("Seconds on one thread")
    figure.supylabel("Cost above the cheapest plan found")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)


def _panel(axes, name, ours, rivals):
    cheapest = min(result.cost for result in (*ours, *rivals.values()))  # an infinite cost is not drawn
    points = sorted((run.seconds, 100 * (run.cost / cheapest - 1)) for run in ours)
    axes.plot(*zip(*points, strict=True), "o-", color="#0072b2", linewidth=2, label="lotplan (a run for each budget)")
    end, without = points[-1][0], []
    for peer, colour in COLOURS.items():
        best = _best_so_far(point for (who, _), result in rivals.items() if who == peer for point in result.history)
        if best:
            best.append((max(end, best[-1][0]), best[-1][1]))
        else:
            without.append(peer)
        times, gaps = [at for at, _ in best], [100 * (cost / cheapest - 1) for _, cost in best]
        label = f"{peer} ({'last plan only' if peer == 'GLPK' else 'better formulation'})"
        axes.step(times, gaps, ".-", where="post", color=colour, label=label)
    axes.set_title(name + (f" (no plan from {', '.join(without)})" if without else ""), fontsize=11)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=0.1)
    axes.set_ylim(-0.02, 300)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda gap, _: f"{gap:g}%"))
    axes.grid(color="#e8e8e8")


def _best_so_far(history):
    best = []
    for at, cost in sorted(history):
        if cost < (best[-1][1] if best else math.inf):
            best.append((at, cost))
    return best
