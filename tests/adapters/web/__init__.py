"""A package, or pytest would keep the fixtures of package scope to the end of the session."""
