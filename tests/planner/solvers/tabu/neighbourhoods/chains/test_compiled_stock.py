import numpy as np

from planner.model.outcome import assess
from planner.solvers.tabu.neighbourhoods.chains.chain_loop import search_chains
from planner.solvers.tabu.neighbourhoods.chains.state import new_chain_state
from planner.solvers.tabu.neighbourhoods.presets import LESS_UNMET
from planner.solvers.tabu.runtime.rng import new_rng
from planner.solvers.tabu.tables.layout import Layout
from tests import brute_force
from tests.answers import instance_of


def test_the_compiled_recurrence_agrees_with_the_one_in_python():
    for seed in range(60):
        instance = instance_of(brute_force.tiny_problem(seed))
        layout = Layout.of(instance).softened(keep_need=False)
        if not len(layout.chosen):
            continue
        search = new_chain_state(layout.tables.copy(), LESS_UNMET, new_rng(seed, 0))
        for steps in (0, 20, 200):
            search_chains(search, steps, 0.0, 0.5)
            outcome = assess(instance, layout.to_solution(search.cells["lot"]))
            for compiled, python in (("stock", outcome.stock), ("lost", outcome.unmet)):
                expected = layout.in_stock_units(python[layout.chosen_items])
                assert np.array_equal(search.stock_cells[compiled], expected), f"seed {seed}"
