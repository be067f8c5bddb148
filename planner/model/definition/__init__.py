"""The parts of a problem as users write them, and the checks that they agree."""
