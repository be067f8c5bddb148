"""An item's subproblem: its best routes, setups and lots at the multipliers, by dynamic programming.

A state is the *level*, which is the total made so far, and the set of the item's operations that their lines are set up
for. There is a stage for each period and route, so a period may have a lot on each. What is doomed to
expire is paid for as it arrives and leaves the level, which then moves on in another *phase* (`levels.py`).
A parent's state also holds its wait for a component (`materials/waits.py`).
"""

from planner.solvers.sequencing.relaxation.item_plans.forward import EVERY_LEVEL, plan_item

__all__ = ["EVERY_LEVEL", "plan_item"]
