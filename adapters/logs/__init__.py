"""Recorded logs: lotplan's own format, and those of other MQTT tools."""
