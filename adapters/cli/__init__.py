"""The `lotplan` command: one module for each subcommand."""
