"""The embedded broker, and the public port in front of it."""
