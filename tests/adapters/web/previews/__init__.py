"""What previews say, on a core in the test's own process."""
