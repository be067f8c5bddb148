"""Prices for capacity, which give a lower bound, a start, and the scale of the penalties."""
