"""The service: the rolling core, driven by a broker, a clock and the page, and kept in a store."""
