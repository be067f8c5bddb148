"""The six published analyses (section 5.3 of the thesis): what each varies, and the gaps that it reports."""

from typing import Literal, NamedTuple

from adapters.study.generator import Recipe

Reference = Literal["optimum", "bound", "best plan"]
"""What a gap is measured against."""


class Case(NamedTuple):
    label: str
    recipe: Recipe
    published_gap: float  # percent
    published_against: Reference = "optimum"


class Analysis(NamedTuple):
    title: str
    cases: tuple[Case, ...]


ANALYSES = {
    "capacity": Analysis(
        "Spare capacity",
        (
            Case("25%", Recipe(spare_capacity=25), 5.52),
            Case("15%", Recipe(), 9.14),
            Case("5%", Recipe(spare_capacity=5, initial_stock=30), 6.29),  # with 20% in stock, many have no plan
        ),
    ),
    "size": Analysis(
        "Size",
        (
            Case("3×6", Recipe(items=3, periods=6), 0.93),
            Case("10×15", Recipe(items=10, periods=15), 9.44, "best plan"),
            Case("20×30", Recipe(items=20, periods=30), 40.45, "bound"),
        ),
    ),
    "demand": Analysis(
        "Demand spread",
        (
            Case("10%", Recipe(), 9.16),
            Case("20%", Recipe(demand_spread=20), 7.27),
            Case("30%", Recipe(demand_spread=30), 5.01),
        ),
    ),
    "costs": Analysis(
        "Unit cost spread", (Case("0%", Recipe(), 9.42), Case("50%", Recipe(unit_cost_spread=50), 10.78))
    ),
    "setups": Analysis(
        "Setup time",
        (
            Case("20 ±10%", Recipe(setup_time=20, setup_time_spread=10), 8.48),
            Case("20 ±30%", Recipe(setup_time=20, setup_time_spread=30), 8.21),
            Case("40 ±10%", Recipe(setup_time=40, setup_time_spread=10), 9.24),
            Case("40 ±30%", Recipe(setup_time=40, setup_time_spread=30), 9.55),
        ),
    ),
    "tbo": Analysis(
        "Time between orders",
        (Case("1", Recipe(tbo=1), 0.06), Case("2", Recipe(), 8.65), Case("3", Recipe(tbo=3), 14.62)),
    ),
}
