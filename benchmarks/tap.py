"""A relay between the service and its broker that notes what really crosses the wire. It reads MQTT 5."""

import contextlib
import json
import math
import socket
import threading
import time

from tests.support.network.brokers import HOST

PUBLISH, PUBACK, SUBACK = 3, 4, 9


class Tap:
    """`before_release` is called with each release or amendment sent, and may return True to drop the line."""

    def __init__(self, broker_port):
        self.acknowledged = set()  # the id of each input that the service acknowledged
        self.topics = {}  # the topic of each input that it was given, by id
        self.taken = set()  # the id of each release and amendment that the broker acknowledged
        self.amendments = []  # (time, payload) of each `amendments` message that it sent
        self.releases = []  # (time, payload) of each `lots` message that it sent
        self.connections = []  # [from, until] of each connection, from its first subscription
        self.before_release = lambda _: False
        self._broker_port = broker_port
        self._listener = socket.create_server((HOST, 0))
        self.port = self._listener.getsockname()[1]
        self.url = f"mqtt://{HOST}:{self.port}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        _hang_up(self._listener)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self._relay, args=self._listener.accept()[:1], daemon=True).start()

    def _relay(self, service):
        delivered, sent, span = {}, {}, [math.inf, math.inf]

        def from_broker(kind, flags, body):
            if kind == PUBLISH:
                topic, packet_id, payload = _publication(flags, body)
                delivered[packet_id] = payload.get("id")
                self.topics[payload.get("id")] = topic
            elif kind == PUBACK and body[:2] in sent:
                self.taken.add(sent.pop(body[:2]))
            elif kind == SUBACK and span[0] == math.inf:
                span[0] = time.time()
                self.connections.append(span)

        def from_service(kind, flags, body):
            if kind == PUBACK:
                self.acknowledged.add(delivered[body[:2]])
            elif kind == PUBLISH:
                topic, packet_id, payload = _publication(flags, body)
                if topic.endswith(("/lots", "/amendments")):
                    (self.releases if topic.endswith("/lots") else self.amendments).append((time.time(), payload))
                    sent[packet_id] = payload["id"]
                    return self.before_release(payload)
            return False

        with service, contextlib.suppress(OSError), socket.create_connection((HOST, self._broker_port)) as broker:
            inward = threading.Thread(target=_pass_on, args=(broker, service, from_broker), daemon=True)
            inward.start()
            _pass_on(service, broker, from_service)
            inward.join()
        span[1] = time.time()


def _pass_on(source, target, look):
    with contextlib.suppress(OSError, EOFError), source.makefile("rb") as stream:
        target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while True:
            head = _read(stream, 2)
            while head[-1] & 0x80:
                head += _read(stream, 1)
            body = _read(stream, _length(head[1:])[0])
            if look(head[0] >> 4, head[0] & 0x0F, body):
                break
            target.sendall(head + body)
    _hang_up(target)


def _hang_up(end):
    with contextlib.suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)


def _read(stream, size):
    if len(data := stream.read(size)) < size:
        raise EOFError
    return data


def _length(data):
    """A variable-length integer, and the bytes that it takes."""
    size = next(place for place, byte in enumerate(data, 1) if byte < 0x80)
    return sum((byte & 0x7F) << (7 * place) for place, byte in enumerate(data[:size])), size


def _publication(flags, body):
    topic_end = 2 + int.from_bytes(body[:2])
    id_end = topic_end + (2 if flags & 0b110 else 0)
    payload = body[id_end + sum(_length(body[id_end : id_end + 4])) :]
    return body[2:topic_end].decode(), body[topic_end:id_end], json.loads(payload)
