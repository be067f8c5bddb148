import pytest

from adapters.compiling import announce_on_stderr, ensure_compiled
from tests.brokers import Mosquitto


@pytest.fixture(scope="session", autouse=True)
def compiled():
    """Or each service would begin the compile anew, and be killed before it ended."""
    ensure_compiled(announce_on_stderr)


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker
