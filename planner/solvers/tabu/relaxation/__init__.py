"""The Lagrangian relaxation of capacity. Its multipliers give a bound, a start, and the scale of the penalties."""
