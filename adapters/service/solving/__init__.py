"""The service's solver processes."""
