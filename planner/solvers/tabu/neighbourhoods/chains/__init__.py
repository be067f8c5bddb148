"""The tabu search over chains of shifts. It takes every plant rule."""
