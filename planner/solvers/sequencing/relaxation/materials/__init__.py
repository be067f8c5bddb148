"""Shelf life, recipes and lead times in the subproblems. `docs/search.md` says why the bound stays true."""
