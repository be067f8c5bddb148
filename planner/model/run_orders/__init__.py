"""Run orders that are found without a search."""
