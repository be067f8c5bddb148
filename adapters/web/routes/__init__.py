"""The HTTP routes. A plain `def` route runs in a thread, so that deriving a view never holds up the service."""
