"""The parts of reading items and resources: what their headings mean, and the units that they name."""
