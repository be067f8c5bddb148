"""The messages in and out: their types, their parsing, and which of two is a repeat or the newer."""
