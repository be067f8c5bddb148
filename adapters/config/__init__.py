"""A plant's config: reading it, saying what looks wrong in it, and writing a first one."""
