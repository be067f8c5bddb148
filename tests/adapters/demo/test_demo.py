import os
import re

from tests.brokers import free_port
from tests.services import lotplan


def test_the_demo_releases_each_day_and_works_around_its_breakdown():
    # A real plant's broker may be set in the environment, and the demo must keep off it.
    env = os.environ | {"LOTPLAN_MQTT__URL": f"mqtt://127.0.0.1:{free_port()}", "LOTPLAN_SOLVER__SECONDS": "0.1"}
    env |= {"LOTPLAN_SOLVER__NIGHTLY_SECONDS": "0.05"}
    demo = lotplan("demo", "--periods", 12, "--pace", 0, "--listen", "127.0.0.1:0", env=env)
    assert demo.returncode == 0, demo.stderr
    assert "Traceback" not in demo.stderr
    welcome, *days = re.split(r"^Release \d+ for ", demo.stdout, flags=re.MULTILINE)
    assert "http://127.0.0.1:" in welcome
    assert [text[:3] for text in days] == (["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"] * 2)[:12]
    assert "nothing to make" in days[6]
    assert "still meets the whole forecast" in days[8]
    assert [bool(re.search("cup-line +down\n +bottle-line", text)) for text in days] == [False] * 10 + [True] * 2
