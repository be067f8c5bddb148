"""Running a recorded log through the core, and comparing its releases with those of another run."""
