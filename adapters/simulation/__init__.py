"""Simulated plants, for the demo and the backtest. They do no I/O: they take releases and return messages."""
