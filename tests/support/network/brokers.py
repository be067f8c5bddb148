"""Real brokers on free loopback ports, and a client that records what they deliver.

with Mosquitto(tmp_path) as broker, Probe(broker.port, "lotplan/north/#") as probe:
    probe.publish("lotplan/north/forecast", {"demand": []})
    plan = probe.wait_for("lotplan/north/plan")
"""

import getpass
import json
import os
import shutil
import signal
import subprocess
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import paho.mqtt.client as paho

from adapters.mqtt.embedded.broker import HOST, EmbeddedBroker, free_port, listening

__all__ = ["EmbeddedBroker", "Mosquitto", "Probe", "free_port", "wait_until"]

PATIENCE = 60.0


def wait_until(condition, what="the condition", seconds=PATIENCE):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds:g} s for {what() if callable(what) else what}")
        time.sleep(0.02)
    return value


def mosquitto_program():
    return shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin:/usr/local/sbin")


class Mosquitto:
    """A Mosquitto that can be killed and started again on its port.

    `users` maps names to passwords and shuts anonymous clients out; `extra` is more lines of mosquitto.conf.
    With `persistence` it saves after every change, so that SIGKILL loses as little as Mosquitto can.
    With `websockets`, which is more lines for that listener, it also takes WebSockets on `websocket_port`.
    """

    def __init__(self, folder, *, persistence=False, users=None, extra="", websockets=None):
        self.folder = Path(folder) / "mosquitto"
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.url = f"mqtt://{HOST}:{self.port}"
        self.log = self.folder / "mosquitto.log"
        self.process = None
        lines = [f"listener {self.port} {HOST}", f"user {getpass.getuser()}", "max_queued_messages 1000000"]
        lines += ["set_tcp_nodelay true", f"allow_anonymous {'false' if users else 'true'}"]
        if persistence:
            lines += ["persistence true", f"persistence_location {self.folder}{os.sep}"]
            lines += ["autosave_interval 1", "autosave_on_changes true"]
        if users:
            passwords = self.folder / "passwords"
            passwords.write_text("".join(f"{name}:{password}\n" for name, password in users.items()))
            subprocess.run(["mosquitto_passwd", "-U", passwords], check=True, capture_output=True)
            lines.append(f"password_file {passwords}")
        lines.append(extra)
        self._ports = [self.port]
        if websockets is not None:
            self.websocket_port = free_port()
            self._ports.append(self.websocket_port)
            lines += [f"listener {self.websocket_port} {HOST}", "protocol websockets", "socket_domain ipv4", websockets]
        (self.folder / "mosquitto.conf").write_text("\n".join([*lines, ""]))

    def start(self):
        if mosquitto_program() is None:
            from tests.needs import need_program

            need_program("mosquitto")
        with self.log.open("ab") as log:
            command = [mosquitto_program(), "-c", self.folder / "mosquitto.conf"]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        wait_until(lambda: self.process.poll() is not None or all(map(listening, self._ports)), "Mosquitto to listen")
        assert self.process.poll() is None, self.log.read_text()

    def kill(self):
        self._end(getattr(signal, "SIGKILL", signal.SIGTERM))

    def reload(self):
        """Have it read its ACL again."""
        self.process.send_signal(signal.SIGHUP)

    def stop(self):
        self._end(signal.SIGTERM)

    def _end(self, how):
        if self.process is not None:
            self.process.send_signal(how)
            self.process.wait()
            self.process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()


@dataclass(frozen=True)
class Seen:
    topic: str
    payload: object
    retained: bool
    time: float


class Probe:
    """A client on its own thread, which reconnects by itself and keeps every message in `seen`."""

    def __init__(self, port, *topics, username=None, password=None, ca_file=None, session=None):
        self.seen = []
        self._port, self._topics = port, topics
        self._ready = threading.Event()
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2, session or "", clean_session=session is None)
        self.client.reconnect_delay_set(0.05, 0.2)
        self.client.on_connect = self._on_connect
        self.client.on_subscribe = lambda *_: self._ready.set()
        self.client.on_message = self._on_message
        if username:
            self.client.username_pw_set(username, password)
        if ca_file:
            self.client.tls_set(str(ca_file))

    def _on_connect(self, client, _data, _flags, reason, _properties):
        if self._topics:
            client.subscribe([(topic, 1) for topic in self._topics])
        elif not reason.is_failure:
            self._ready.set()

    def _on_message(self, _client, _data, message):
        try:
            payload = json.loads(message.payload)
        except (ValueError, RecursionError):
            payload = message.payload
        self.seen.append(Seen(message.topic, payload, bool(message.retain), time.time()))

    def publish(self, topic, payload, *, retain=False, wait=True):
        """Publish bytes or text as they are, and anything else as JSON."""
        body = payload if isinstance(payload, bytes | str) else json.dumps(payload)
        receipt = self.client.publish(topic, body, qos=1, retain=retain)
        if wait:
            receipt.wait_for_publish(PATIENCE)
            assert receipt.is_published(), f"the broker did not take a message on {topic}"
        return receipt

    def payloads(self, topic):
        return [message.payload for message in list(self.seen) if message.topic == topic]

    def wait_for(self, topic, condition=lambda _: True, seconds=PATIENCE):
        """The first payload on `topic` that meets the condition, whether it has come already or not."""
        return wait_until(
            lambda: [payload for payload in self.payloads(topic) if condition(payload)],
            lambda: f"a message on {topic}; the last there was {str(self.payloads(topic)[-1:])[:600]}",
            seconds,
        )[0]

    def __enter__(self):
        self.client.connect(HOST, self._port)
        self.client.loop_start()
        assert self._ready.wait(PATIENCE), "the broker did not let the probe in"
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()
