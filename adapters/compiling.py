"""`python -m adapters.compiling` compiles the search ahead of time, as when building an image."""

from adapters.system.compiling import announce_on_stderr, ensure_compiled

if __name__ == "__main__":
    ensure_compiled(announce_on_stderr)
