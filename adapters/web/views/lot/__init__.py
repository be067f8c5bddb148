"""One lot: what it covers, what set its size, its components, and why it is not later."""
