import pytest

from adapters.compiling import announce_on_stderr, ensure_compiled


@pytest.fixture(scope="session", autouse=True)
def compiled():
    """Or each process that a test starts would begin the compile anew, and might be killed before it ended."""
    ensure_compiled(announce_on_stderr)
