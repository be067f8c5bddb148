"""Plans that are built one lot at a time, without a search, and keep every rule at each step."""
