"""Comparing policies at the same fill rate, since any policy is cheap that loses enough orders."""
