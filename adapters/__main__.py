"""`python -m adapters` is `lotplan`."""

from adapters.cli.main import run

if __name__ == "__main__":
    run()
