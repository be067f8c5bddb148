"""A simulated plant, for the demo and the backtest. It does no I/O: it takes releases and returns messages."""
