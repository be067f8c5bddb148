"""A problem as tables of records, which compiled code reads and writes."""
