"""The compiled neighbourhood: ejection chains of shifts and of changes to run orders. Start at `loop.py`."""
