"""The tabu search over setups alone, with quantities from a linear program. It takes items without lot rules."""
