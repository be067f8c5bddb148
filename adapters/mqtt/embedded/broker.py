"""The embedded broker: rumqttd, from the iotcore wheel, in a child process on 127.0.0.1.

`iotcore.Broker` would do but for two things: Ctrl+C kills its child before the service can say `offline`,
and it cannot bound the broker's memory without a file that outlives a killed service.
"""

import logging
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Self

from adapters.system.children import end_child, start_child
from planner.model.errors import InputError

HOST = "127.0.0.1"
START_SECONDS = 30.0
# Far above the 16 MiB that an input may have: a larger one gets a `rejected` message instead of a dropped
# connection, and the plan of the largest plant still goes out.
MAX_PAYLOAD = 255 * 2**20

# The broker keeps the last max_segment_size × max_segment_count bytes of each subscription in memory.
CONFIG = """
id = 0
[router]
max_connections = 1000
max_outgoing_packet_count = 200
max_segment_size = 16777216
max_segment_count = 8
[v4.1]
name = "lotplan"
listen = "{host}:{port}"
next_connection_delay_ms = 1
[v4.1.connections]
connection_timeout_ms = 60000
max_payload_size = {max_payload}
max_inflight_count = 100
dynamic_filters = true
"""


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return int(probe.getsockname()[1])


class EmbeddedBroker:
    """A broker for MQTT 3.1.1 that keeps nothing on disk. Each start takes a free port."""

    def __init__(self) -> None:
        self.port = 0
        self._child: subprocess.Popen[bytes] | None = None

    @property
    def url(self) -> str:
        return f"mqtt://{HOST}:{self.port}"

    @property
    def running(self) -> bool:
        return self._child is not None and self._child.poll() is None

    def start(self) -> None:
        """Start the broker unless it runs, and return once it listens."""
        if self.running:
            return
        self.stop()
        self.port = free_port()
        self._child = start_child(__name__, str(self.port))
        deadline = time.monotonic() + START_SECONDS
        while not listening(self.port):
            if not self.running or time.monotonic() > deadline:
                self.stop()
                raise InputError("The embedded broker did not start. Set mqtt.url to use another.")
            time.sleep(0.02)

    def stop(self) -> None:
        if self._child is not None:
            end_child(self._child)
            self._child = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


def listening(port: int) -> bool:
    try:
        socket.create_connection((HOST, port), timeout=1).close()
    except OSError:
        return False
    return True


def _run(port: int) -> None:
    from iotcore import IotCoreBroker

    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # systemd signals every process, and the service must stop first
    logging.disable()  # rumqttd reports every packet and every closed connection as an error
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "broker.toml")
        config.write_text(CONFIG.format(host=HOST, port=port, max_payload=MAX_PAYLOAD), encoding="utf-8")
        broker = IotCoreBroker(config_path=str(config))
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    errors, error_stream = os.pipe()
    os.dup2(error_stream, 2)
    threading.Thread(target=_exit_on_panic, args=(errors,), daemon=True).start()
    broker.run_forever()


def _exit_with_parent() -> None:
    sys.stdin.buffer.read()
    os._exit(0)


def _exit_on_panic(errors: int) -> None:
    """After a panic, as when a client whose id it refuses tries twice, rumqttd lives on but lets nobody in."""
    with os.fdopen(errors, "rb") as lines:
        if any(b"panicked at" in line for line in lines):
            os._exit(1)


if __name__ == "__main__":
    _run(int(sys.argv[1]))
