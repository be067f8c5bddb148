"""Scripts for working on lotplan. They are not shipped."""
