"""The machine: child processes, the event loop, cores, memory, files, this build and the first compile."""
