"""`lotplan check`: what would stop the service, and what only looks wrong. It changes nothing."""
