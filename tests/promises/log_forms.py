"""One recording of a plant's messages, in each form that `lotplan replay` reads."""

import base64
import csv
import gzip
import io
import json
from datetime import datetime
from zoneinfo import ZoneInfo


def log_forms(lines):
    """File names and their contents, from lines in lotplan's own format. The other tools' forms are imitated."""
    messages = [(datetime.fromisoformat(line["time"]), line["topic"], line["payload"]) for line in lines]
    own = _json_lines(lines)
    mqttx = [
        {"createAt": _mqttx_time(time), "topic": topic, "payload": json.dumps(payload), "out": False, "retain": False}
        for time, topic, payload in messages
    ]
    texts = {
        "lotplan.jsonl": own,
        "mosquitto_sub-j.log": _mosquitto_sub(messages, json.dumps),
        "mosquitto_sub-parsed.log": _mosquitto_sub(messages, lambda payload: payload),
        "mqtt-recorder.csv": _mqtt_recorder(messages, lambda text: text),
        "mqtt-recorder-base64.csv": _mqtt_recorder(messages, lambda text: base64.b64encode(text.encode()).decode()),
        "mqttx.json": json.dumps([{"name": "north", "messages": mqttx}], indent=1),
        "mqttx.csv": _csv([list(mqttx[0]), *(message.values() for message in mqttx)]),
        "mqttx-by-connection.csv": _csv([["name", "messages"], ["north", json.dumps(mqttx)]]),
    }
    return {name: text.encode() for name, text in texts.items()} | {
        "lotplan.jsonl.gz": gzip.compress(own.encode(), mtime=0),
        "lotplan-utf-16.jsonl": own.replace("\n", "\r\n").encode("utf-16"),
    }


def _mqttx_time(time):
    return f"{time.astimezone(ZoneInfo('Europe/Berlin')):%Y-%m-%d %H:%M:%S}:{time.microsecond // 1000:03}"


def _mosquitto_sub(messages, written):
    return _json_lines(
        {"tst": f"{time:%Y-%m-%dT%H:%M:%S.%f}Z+0000", "topic": topic, "retain": 0, "payload": written(payload)}
        for time, topic, payload in messages
    )


def _mqtt_recorder(messages, encoded):
    return _csv([topic, encoded(json.dumps(body)), 1, False, time.timestamp(), 0] for time, topic, body in messages)


def _json_lines(values):
    return "".join(f"{json.dumps(value)}\n" for value in values)


def _csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()
