"""The config's values with the overrides laid over them, and when each resource works."""
