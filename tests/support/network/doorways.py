"""A relay that makes a real broker look like one with other limits."""

import contextlib
import socket
import socketserver
import threading

from adapters.mqtt.embedded.broker import HOST

CONNECT, PUBLISH, RETAIN = 1, 3, 1


@contextlib.contextmanager
def doorway(port, *, only_311=False, hangs_up_above=float("inf"), retains=True):
    """Yields its URL. It hangs up on MQTT 5, on a larger packet or on a retained message, as it is told."""

    def allowed(first, body):
        if first >> 4 == CONNECT:
            return not (only_311 and body[6] == 5)
        return len(body) <= hangs_up_above and (retains or first >> 4 != PUBLISH or not first & RETAIN)

    class Relay(socketserver.StreamRequestHandler):
        disable_nagle_algorithm = True

        def handle(self):
            with contextlib.suppress(OSError), socket.create_connection((HOST, port)) as broker:
                threading.Thread(target=self.pass_back, args=(broker,), daemon=True).start()
                while head := self.rfile.read(2):
                    while head[-1] & 128:
                        head += self.rfile.read(1)
                    body = self.rfile.read(sum((byte & 127) << 7 * place for place, byte in enumerate(head[1:])))
                    if not allowed(head[0], body):
                        break
                    broker.sendall(head + body)
                broker.shutdown(socket.SHUT_RDWR)

        def pass_back(self, broker):
            with contextlib.suppress(OSError):
                while data := broker.recv(2**16):
                    self.request.sendall(data)
                self.request.shutdown(socket.SHUT_RDWR)

    with socketserver.ThreadingTCPServer((HOST, 0), Relay) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"mqtt://{HOST}:{server.server_address[1]}"
        finally:
            server.shutdown()
