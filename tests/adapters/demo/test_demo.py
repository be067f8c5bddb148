import os
import re
import signal
import subprocess
import urllib.request

from tests.support.network.brokers import PATIENCE, free_port
from tests.support.processes.services import LOTPLAN, lotplan

IN_A_HURRY = os.environ | {"LOTPLAN_SOLVER__SECONDS": "0.05", "LOTPLAN_SOLVER__NIGHTLY_SECONDS": "0.05"}


def test_the_demo_releases_each_day_and_works_around_its_breakdown():
    # A real plant's broker may be set in the environment, and the demo must keep off it.
    env = IN_A_HURRY | {"LOTPLAN_MQTT__URL": f"mqtt://127.0.0.1:{free_port()}"}
    demo = lotplan("demo", "--periods", 12, "--pace", 0, "--listen", "127.0.0.1:0", env=env)
    assert demo.returncode == 0, demo.stderr
    assert "Traceback" not in demo.stderr
    welcome, *days = re.split(r"^Release \d+ for ", demo.stdout, flags=re.MULTILINE)
    assert "http://127.0.0.1:" in welcome
    assert [text[:3] for text in days] == (["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"] * 2)[:12]
    assert ["nothing to make" in days[day] for day in (0, 6)] == [False, True]
    assert re.search(r"A lot fails: .*Added to the release for Wed", days[2], flags=re.DOTALL)
    assert "still meets the whole forecast" in days[8]
    assert [bool(re.search("cup-filler-1 +down\n +cup-filler-2", text)) for text in days] == [False] * 10 + [True] * 2


def test_the_demo_serves_its_page_and_stops_quietly_on_a_signal():
    command = [*LOTPLAN, "demo", "--listen", "127.0.0.1:0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    with subprocess.Popen(command, env=IN_A_HURRY, **pipes) as demo:
        try:
            page = next(line.split()[1] for line in demo.stdout if line.startswith("  Page"))
            if hasattr(signal, "SIGHUP"):
                demo.send_signal(signal.SIGHUP)
            next(line for line in demo.stdout if line.startswith("Release 1"))
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{page}metrics") as answer:
                assert b"lotplan_broker_connected 1.0" in answer.read()
        finally:
            demo.terminate()
        rest = demo.stdout.read()
    assert demo.wait(PATIENCE) == 0, rest
    assert rest.splitlines()[-1].startswith("Stopped after")
