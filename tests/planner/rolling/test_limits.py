"""Past a limit, the refusal is quick and clear, and the next message is taken."""

import subprocess
import sys
from pathlib import Path

import pytest

from planner.rolling.limits import MAX_MESSAGE_BYTES, MAX_OVERRIDE_ROWS, MAX_WAITING_COMMANDS, REMEMBERED_MESSAGES
from planner.rolling.messages import repeats
from tests.support.samples.plants import Bench, quickly, ready

MEMORY_CAP, CPU_SECONDS_CAP = 2**30, 30
FILL = MAX_MESSAGE_BYTES - 100
ROW = b'{"item":"A","from":"2026-03-03","to":"2026-03-03","min_stock":1},'


def oversized():
    """Topic, payload, and words of the reason."""
    yield "forecast", b" " * (MAX_MESSAGE_BYTES + 1), "16 MiB"
    yield "forecast", b"[" * FILL, "nested too deeply"
    yield "forecast", b'{"demand":' + b"[" * 100_000 + b"]" * 100_000 + b"}", "nested too deeply"
    yield "forecast", b'{"demand":[],"x":' + b"[" * 40 + b"]" * 40 + b"}", "32 levels"
    yield "forecast", b'{"demand":[' + b"{}," * (FILL // 3) + b"{}]}", "500,000 rows"
    yield "forecast", b'{"demand":[' + b"0," * (FILL // 2) + b"0]}", "500,000"
    yield "forecast", b'{"demand":[' + b"0," * 400_000 + b"0]}", "400,001 of 400,001 rows"
    yield "forecast", b'{"id":' + b"9" * FILL + b"}", "too many digits"
    yield "forecast", b'{"demand":[],"id":"' + b"x" * FILL + b'"}', "200 characters"
    yield "forecast", b'{"demand":[{"item":"A","due":"2040-01-01","quantity":1}]}', "3,653 days ahead"
    yield "forecast", b'{"demand":[],"issued_at":"2026-03-03"}', "one day ahead"
    yield "inventory", b'{"stock":[{"item":"A","on_hand":1e10}]}', "2,000,000,000"
    yield "overrides", b'{"overrides":[' + ROW * MAX_OVERRIDE_ROWS + ROW[:-1] + b"]}", "5,000"


def refuse_each():
    import resource

    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS_CAP, CPU_SECONDS_CAP))
    bench = ready(solve=quickly)
    for number, (topic, payload, words) in enumerate(oversized(), 1):
        bench.send(topic, payload)
        assert (len(bench.reasons), words in bench.reasons[-1]) == (number, True), (words, bench.reasons[-1])
        assert len(bench.reasons[-1]) < 2000
    bench.forecast(("A", 2, 5))
    print(bench.jobs[-1].problem.items[0].demand)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no setrlimit")
def test_each_limit_is_refused_under_a_cap_on_memory_and_time():
    program = "from tests.planner.rolling.test_limits import refuse_each; refuse_each()"
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=Path(__file__).parents[3], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout.strip()) == (0, "[5.0, 0.0, 0.0, 0.0]"), done.stderr


def test_waiting_release_commands_are_limited():
    bench = Bench()
    for number in range(MAX_WAITING_COMMANDS + 1):
        bench.send("command", {"action": "release", "id": number})
    assert bench.reasons == ["release commands are already waiting, up to the limit of 400"]


def test_only_the_latest_ids_are_remembered_but_a_retained_message_always_is():
    seen = repeats.Repeats()
    seen.note("inventory", "the count", None, retained=True)
    total = REMEMBERED_MESSAGES * 6 // 5
    for number in range(total):
        seen.note("forecast", "content", str(number), retained=False)
    assert seen.content_of("forecast", "0") is None
    assert seen.content_of("forecast", str(total - REMEMBERED_MESSAGES)) == "content"
    assert seen.has_seen("inventory", "the count")
