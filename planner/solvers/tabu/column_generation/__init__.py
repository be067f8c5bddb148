"""Column generation on the master LP, and dives, which round its solution to lots for the search to start from."""
