"""The store: one SQLite file with the journal, snapshots and releases."""
