"""The neighbourhood of setup moves, with quantities from a linear program. It takes items without lot rules."""
