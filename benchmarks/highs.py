"""Loading a model that is written as plain rows into HiGHS."""

import highspy
import numpy as np
from scipy import sparse


def load_model(rows, cost, most, whole=None):
    """HiGHS on one thread, with `rows` of (terms, low, high), and columns from 0 to `most`.

    `whole` says for each column whether it must be a whole number. Without it, the model is an LP.
    """
    terms, lows, highs = zip(*rows, strict=True)
    entries = ((r, column, float(value)) for r, row in enumerate(terms) for column, value in row if value)
    places, columns, values = zip(*entries, strict=True)
    matrix = sparse.csc_matrix((values, (places, columns)), shape=(len(terms), len(cost)))
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = cost, np.zeros(len(cost)), most
    model.row_lower_, model.row_upper_ = list(lows), list(highs)
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    if whole is not None:
        model.integrality_ = [highspy.HighsVarType(int(is_whole)) for is_whole in whole]
    solver = highspy.Highs()
    for key, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-6}.items():
        solver.setOptionValue(key, value)
    solver.passModel(model)
    return solver
