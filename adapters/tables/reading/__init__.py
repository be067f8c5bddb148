"""Making sense of a sheet: where its table is, which column is which, and what its numbers and dates mean."""
