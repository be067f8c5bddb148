"""A relay in front of a real Mosquitto, which gives it the documented limits of other brokers, or a slow line.

with Mosquitto(tmp_path) as broker, OddBroker(broker, hangs_up_above=128 * 1024) as odd:
    Service(tmp_path, plant(), odd)  # Its probe still talks to the Mosquitto itself.
"""

import contextlib
import math
import socket
import threading
import time

from adapters.mqtt.embedded.broker import HOST

PUBLISH, SUBSCRIBE, UNSUBSCRIBE = 3, 8, 10
CHUNK = 4096


class OddBroker:
    """Its clients must speak MQTT 5.

    With `hash_needs_a_level`, `a/#` does not match `a`, as on AWS IoT Core. With `no_plus`, a filter that holds a `+`
    is granted only QoS 0, which the service takes for a refusal. So is a filter that holds one of the bytes in
    `refuses`, and at one that holds one of `hangs_up_at` the connection is closed.
    """

    def __init__(
        self,
        broker,
        *,
        hangs_up_above=math.inf,
        bytes_per_second=math.inf,
        hash_needs_a_level=False,
        no_plus=False,
        refuses=(),
        hangs_up_at=(),
    ):
        self.hangs_up_above, self.bytes_per_second = hangs_up_above, bytes_per_second
        self._hash_needs_a_level, self._no_plus = hash_needs_a_level, no_plus
        self._refuses, self._hangs_up_at = refuses, hangs_up_at
        self._listener = socket.create_server((HOST, 0))
        self.port, self.url = broker.port, f"mqtt://{HOST}:{self._listener.getsockname()[1]}"
        self.hang_ups = 0
        self.begun = []  # The size of each PUBLISH packet, from when its first bytes came.

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        _shut(self._listener)

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                broker = socket.create_connection((HOST, self.port))
                for end in (client, broker):
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for job in (self._pass_in, self._pass_out):
                    threading.Thread(target=self._relay, args=(job, client, broker), daemon=True).start()

    @staticmethod
    def _relay(job, client, broker):
        with contextlib.suppress(OSError, IndexError):
            job(client, broker)
        _shut(client)
        _shut(broker)

    @staticmethod
    def _pass_out(client, broker):
        while chunk := broker.recv(CHUNK):
            client.sendall(chunk)

    def _pass_in(self, client, broker):
        with client.makefile("rb") as stream:
            while first := stream.read(1):
                kind, size, body = first[0] >> 4, _read_length(stream), b""
                if kind == PUBLISH:
                    self.begun.append(size)
                if size > self.hangs_up_above:
                    self.hang_ups += 1
                    return
                while len(body) < size:
                    if not (chunk := stream.read(min(CHUNK, size - len(body)))):
                        return
                    body += chunk
                    time.sleep(len(chunk) / self.bytes_per_second)
                if self._hash_needs_a_level and kind in (SUBSCRIBE, UNSUBSCRIBE):
                    body = _with_a_level_before_the_hash(body)
                if self._no_plus and kind == SUBSCRIBE and b"/+" in body[5:]:
                    body = body[:-1] + b"\0"
                if kind == SUBSCRIBE and any(part in body for part in self._hangs_up_at):
                    return
                if kind == SUBSCRIBE and any(part in body for part in self._refuses):
                    body = body[:-1] + b"\0"
                broker.sendall(first + _length(len(body)) + body)


def _with_a_level_before_the_hash(body):
    """For a packet with no properties and one filter."""
    end = 5 + int.from_bytes(body[3:5])
    topic = body[5:end].replace(b"/#", b"/+/#")
    return body[:3] + len(topic).to_bytes(2) + topic + body[end:]


def _read_length(stream):
    byte = stream.read(1)[0]
    return byte if byte < 128 else byte - 128 + 128 * _read_length(stream)


def _length(size):
    return bytes([size]) if size < 128 else bytes([128 + size % 128]) + _length(size // 128)


def _shut(end):
    with contextlib.suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
    end.close()
