"""Re-planning: each item in turn takes its best plan beside all the others. Begin at `replanner.py`."""
