"""Write a PuLP model into GLPK so that every variable, every row and the objective are of one size.

GLPK's tolerances are absolute. Its own scaling evens out the coefficients and ignores how far each variable can move,
so a cost that is tiny for one multiple is overlooked, though a lot of a billion multiples makes it large. Here each
term is judged by its reach: its coefficient times the range of its variable. The tolerances are then about 1e-10 of
the largest reach, whatever the units of quantity, time and money.
"""

import math
from typing import Any

import pulp
import swiglpk as glp

Values = dict[str, float]
"""A solution, by variable name."""

_SPAN = 1024.0
"""What GLPK sees of each variable's range, and of each row's largest reach."""
_OBJECTIVE_REACH = 1000 * _SPAN
"""GLPK would itself scale down a coefficient above 1000."""
_FAINT = 1e-4
"""The least share of its row's size for which a term is kept. A pivot can be the product of two such shares, and one
under 1e-9 GLPK takes for 0. It then calls a branch infeasible that is not, and proves the wrong plan optimal."""
_CANCELLED = 1e-4
"""A row is no smaller than this share of the figures that cancel in it, so that their rounding is within tolerance."""


def largest_reach(expression: pulp.LpAffineExpression) -> float:
    """The most that any one variable can change the expression by."""
    return float(max((abs(weight) * _range(variable) for variable, weight in expression.items()), default=0))


def smallest_reach(expression: pulp.LpAffineExpression) -> float:
    """The least that any variable can change the expression by, of those that can change it at all."""
    return float(min(filter(None, (abs(weight) * _range(x) for x, weight in expression.items())), default=0))


class ScaledProblem:
    """The model as a GLPK `problem`, and the way there and back. Every variable must have both bounds.

    A column counts from its variable's lower bound. A whole variable has to keep its unit, so GLPK is given a scale
    factor for it. Any other gets a new unit, which also holds where GLPK ignores scale factors, as in its cuts.
    """

    def __init__(self, model: pulp.LpProblem) -> None:
        self.problem: Any = glp.glp_create_prob()
        self.variables: list[pulp.LpVariable] = model.variables()
        self.objective_scale = _OBJECTIVE_REACH / (largest_reach(model.objective) or 1)
        self._columns: dict[str, tuple[int, float]] = {}  # each variable's column and unit
        for variable in self.variables:
            self._add_column(variable, model.objective.get(variable, 0))
        constant = model.objective.constant + sum(weight * x.lowBound for x, weight in model.objective.items())
        glp.glp_set_obj_coef(self.problem, 0, self.objective_scale * constant)
        self._row_columns = glp.intArray(len(self.variables) + 1)
        self._row_values = glp.doubleArray(len(self.variables) + 1)
        for constraint in model.constraints():
            self._add_row(constraint)

    def to_columns(self, values: Values) -> list[float]:
        return [(values.get(x.name, 0) - x.lowBound) / self._columns[x.name][1] for x in self.variables]

    def whole_ranges(self) -> dict[int, float]:
        """The range of each variable that must be whole, by its column."""
        return {self._columns[x.name][0]: _range(x) for x in self.variables if x.cat == pulp.LpInteger}

    def solution(self) -> Values:
        """GLPK's best whole solution, in the model's units."""
        return {
            x.name: x.lowBound + glp.glp_mip_col_val(self.problem, column) * unit
            for x, (column, unit) in zip(self.variables, self._columns.values(), strict=True)
        }

    def _add_column(self, variable: pulp.LpVariable, cost: float) -> None:
        column, width = glp.glp_add_cols(self.problem, 1), _range(variable)
        unit = _power_of_two(width / _SPAN)
        if variable.cat == pulp.LpInteger:
            glp.glp_set_col_kind(self.problem, column, glp.GLP_IV)
            glp.glp_set_sjj(self.problem, column, unit)
            unit = 1.0
        glp.glp_set_col_bnds(self.problem, column, glp.GLP_DB if width else glp.GLP_FX, 0.0, width / unit)
        glp.glp_set_obj_coef(self.problem, column, self.objective_scale * cost * unit if width else 0.0)
        self._columns[variable.name] = column, unit

    def _add_row(self, constraint: pulp.LpConstraint) -> None:
        """A faint term is left out, and the row is loosened by its reach. No solution is lost, so bounds stay true."""
        terms = [(variable, weight, weight * _range(variable)) for variable, weight in constraint.items()]
        low = high = -constraint.constant - sum(weight * variable.lowBound for variable, weight, _ in terms)
        size = max(abs(low), _CANCELLED * abs(constraint.constant), *(abs(reach) for _, _, reach in terms), 0)
        divisor, count = _power_of_two(size / _SPAN), 0
        for variable, weight, reach in terms:
            if abs(reach) > _FAINT * size:
                count += 1
                self._row_columns[count], unit = self._columns[variable.name]
                self._row_values[count] = weight * unit / divisor
            else:
                low, high = low - max(0, reach), high - min(0, reach)
        kinds = {pulp.LpConstraintGE: glp.GLP_LO, pulp.LpConstraintLE: glp.GLP_UP}
        kind = kinds.get(constraint.sense, glp.GLP_FX if low == high else glp.GLP_DB)
        row = glp.glp_add_rows(self.problem, 1)
        glp.glp_set_mat_row(self.problem, row, count, self._row_columns, self._row_values)
        glp.glp_set_row_bnds(self.problem, row, kind, low / divisor, high / divisor)


def _range(variable: pulp.LpVariable) -> float:
    return float(variable.upBound - variable.lowBound)


def _power_of_two(figure: float) -> float:
    """The nearest one, or 1 for 0. Scaling by it loses no digits."""
    return math.ldexp(1.0, round(math.log2(figure))) if figure else 1.0
