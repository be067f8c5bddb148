"""Every tool's log gives the same messages."""

import base64
import csv
import gzip
import io
import json
import subprocess
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from adapters.logs import reading
from adapters.logs.reading import open_log
from planner.model.errors import InputError
from planner.rolling.time.calendar import Calendar
from tests.needs import need_program
from tests.support.network.brokers import Mosquitto, Probe
from tests.support.samples.plants import at

BERLIN = Calendar(ZoneInfo("Europe/Berlin"), "day")
MESSAGES = [
    (at("1 21:30"), "p/inventory", {"stock": [{"item": 'Crème "A", 1 l', "on_hand": 1}]}),
    (at("1 21:31:00.250"), "p/forecast/retail", {"demand": []}),
]


def local(time, form):
    return time.astimezone(BERLIN.zone).strftime(form)


def compact(value):
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def table(rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def mosquitto(stamp, embed, indent=None):
    lines = []
    for time, topic, payload in MESSAGES:
        sent = json.dumps(payload, indent=indent, ensure_ascii=False)
        head = compact({"tst": stamp(time), "topic": topic, "qos": 1, "retain": 0, "payloadlen": len(sent.encode())})
        lines.append(f'{head[:-1]},"payload":{sent if embed else compact(sent)}}}\n')
    return "".join(lines)


def recorder(encode):
    return table([topic, encode(payload), 1, False, time.timestamp(), 0.5] for time, topic, payload in MESSAGES)


def stray_z(time):
    return local(time, "%Y-%m-%dT%H:%M:%S.%fZ%z")


MQTTX = [
    {"createAt": local(time, "%Y-%m-%d %H:%M:%S:%f")[:-3], "out": out, "payload": compact(payload), "topic": topic}
    for time, topic, payload in MESSAGES
    for out in (True, False)
]
OWN = "".join(compact({"time": t.isoformat(), "topic": topic, "payload": p}) + "\n" for t, topic, p in MESSAGES)
LOGS = {
    "own": OWN,
    "%j 2.0": mosquitto(stray_z, embed=False),
    "%J 2.0": mosquitto(stray_z, embed=True),
    "%j 1.6": mosquitto(datetime.timestamp, embed=False),
    "%J 1.6, over lines": mosquitto(datetime.timestamp, embed=True, indent=1),
    "mqtt-recorder": recorder(lambda payload: json.dumps(payload, indent=1)),
    "mqtt-recorder, base64": recorder(lambda payload: base64.b64encode(compact(payload).encode()).decode()),
    "MQTTX JSON": json.dumps({"name": "plant", "messages": MQTTX}, indent=2),
    "MQTTX JSON, two connections": compact([{"messages": MQTTX[2:]}, {"messages": MQTTX[:2]}]),
    "MQTTX JSON, one line": compact({"name": "plant", "will": {"payload": ""}, "messages": MQTTX}),
    "MQTTX CSV, by connection": table([["name", "messages"], ["idle", ""], ["plant", compact(MQTTX)]]),
    "MQTTX CSV, by message": table(
        [["client_id", "topic", "payload", "direction", "createAt"]]
        + [["x", m["topic"], m["payload"], "publish" if m["out"] else "received", m["createAt"]] for m in MQTTX]
    ),
}
SAVED = {
    "plain": str.encode,
    "gzipped": lambda text: gzip.compress(text.encode()),
    "CRLF and a mark": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "UTF-16, gzipped": lambda text: gzip.compress(text.encode("utf-16")),
    "blank lines around": lambda text: f"\n{text}\n\n".encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "log").write_bytes(content if isinstance(content, bytes) else content.encode())
        with open_log(tmp_path / "log", read.warnings.append) as log:
            return list(log.records(BERLIN, "p"))

    read.warnings = []
    return read


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("tool", LOGS)
def test_each_format_gives_the_same_messages(read, tool, saved):
    records = read(SAVED[saved](LOGS[tool]))
    assert [(record.time, record.topic, json.loads(record.body)) for record in records] == MESSAGES
    assert read.warnings == []


@pytest.mark.parametrize("tool", ["own", "%j 2.0", "%J 1.6, over lines", "mqtt-recorder", "mqtt-recorder, base64"])
@pytest.mark.parametrize("lost", [8, 25, 40])
def test_a_last_line_that_is_cut_off_is_left_out_with_a_warning(read, tool, lost):
    assert len(read(LOGS[tool][:-lost])) == 1
    assert "cut off" in read.warnings[0]


def test_a_gzip_file_that_is_cut_off_gives_what_it_has(read):
    assert len(read(gzip.compress(OWN.encode())[:-6])) == 2
    assert "cut off" in read.warnings[0]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (b'{"time": "2026-03-01T21:30:00Z", "top', "is damaged"),
        (b"\0\0\0", "is damaged"),
        (b"[1]", "should be a JSON object"),
        (b'{"topic": "p/forecast", "payload": {}}', "has no time"),
        (b'{"time": "noon", "topic": "p/forecast", "payload": {}}', '"noon" is not a time'),
        (b'{"time": "2026-03-01", "payload": {}}', "has no topic"),
        (b'{"time": "2026-03-01", "topic": "p/forecast"}', "has no payload"),
        (b'{"time": "2026-03-01", "topic": "p/forecast", "payload": {"id": "\xe8"}}', "not UTF-8"),
    ],
)
def test_a_damaged_line_is_named_by_number(read, line, words):
    with pytest.raises(InputError, match=rf"log: line 4\b.*{words}"):
        read(OWN.encode() + b"\n" + line + b"\n" + OWN.encode())


def test_a_damaged_first_line_is_not_taken_for_another_format(read):
    with pytest.raises(InputError, match="line 1 is damaged"):
        read(OWN[9:])


@pytest.mark.parametrize("text", ['p/forecast {"demand": []}\n', '{"demand": []}\n', '{\n"demand": []\n}\n'])
def test_a_log_with_no_times_says_how_to_record_one(read, text):
    with pytest.raises(InputError, match=r"no time.*mosquitto_sub -q 1 -t 'p/#' -F %j"):
        read(text * 2)


def test_a_line_beyond_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(reading, "MAX_LINE", 2**20)
    with pytest.raises(InputError, match="line 3 is beyond the limit of 1 MiB"):
        read(gzip.compress(OWN.encode() + b" " * 2**22))


@pytest.mark.parametrize("depth", [5_000, 600_000])
def test_a_payload_too_deep_to_read_is_passed_on_to_be_rejected(read, depth):
    payload = "[" * depth + "]" * depth
    (record,) = read(f'{{"time": "2026-03-01", "topic": "p/forecast", "payload": {payload}}}\n')
    assert record.body == payload.encode()


def test_local_times_in_the_repeated_hour_follow_the_order_of_the_log(read):
    lines = [compact({"time": f"2026-10-25 02:{minute}", "topic": "p", "payload": {}}) for minute in (40, 10)]
    assert [record.time for record in read("\n".join(lines))] == [at("2026-10-25T00:40Z"), at("2026-10-25T01:10Z")]


@pytest.mark.parametrize("form", ["%j", "%J"])
def test_what_mosquitto_sub_really_writes(read, tmp_path, monkeypatch, form):
    monkeypatch.setenv("TZ", "XXX-5:30")
    payload = MESSAGES[0][2]
    with Mosquitto(tmp_path) as broker, Probe(broker.port, "p/#") as probe:
        probe.publish("p/inventory", payload, retain=True)
        probe.wait_for("p/inventory")
        command = [need_program("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(broker.port), "-t", "p/#", "-F", form]
        began = datetime.now(UTC).replace(microsecond=0)
        (record,) = read(subprocess.run([*command, "-C", "1", "-W", "60"], capture_output=True, check=True).stdout)
    assert (record.topic, json.loads(record.body), record.retained) == ("p/inventory", payload, True)
    assert began <= record.time <= datetime.now(UTC)
