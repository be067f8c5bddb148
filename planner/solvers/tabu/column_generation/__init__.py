"""Dives: rounding the best blend of the items' own plans, one item at a time, to lots for the search to start from."""
