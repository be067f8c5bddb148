"""Shelf life, recipes and lead times in the subproblems. Each file says why the bound stays true."""
