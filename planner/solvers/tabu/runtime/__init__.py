"""What the search runs on: worker threads, random numbers, and a stop that can be repeated."""
