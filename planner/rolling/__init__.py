"""The rolling core: timed events in, solves and messages out. It does no I/O."""
