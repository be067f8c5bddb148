"""Where the page listens, and the rule that only loopback goes without a token."""

import ipaddress
import os
import socket

from planner.model.errors import InputError


class PortError(InputError):
    """The address is allowed, but taken or not this machine's."""


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def check_listen(listen: str, token: str | None) -> tuple[str, int]:
    """The host and port of `web.listen`, if the page may be served there."""
    host, _, port = listen.rpartition(":")
    host = host.removeprefix("[").removesuffix("]")
    if not host or not (port.isascii() and port.isdigit()) or int(port) > 65535:
        raise InputError(f'web.listen: "{listen}" is not an address and a port, such as "127.0.0.1:8080".')
    if not token and not is_loopback(host):
        raise InputError(
            f'web.listen: "{listen}" can be reached from other machines, so the page needs a token. '
            'Set LOTPLAN_WEB__TOKEN in the environment, or listen on "127.0.0.1".'
        )
    if token and not (token.isascii() and token.isprintable() and token == token.strip()):
        raise InputError("web.token: use only ASCII letters, digits and punctuation, since it travels in a header.")
    return host, int(port)


def open_listener(listen: str, token: str | None) -> socket.socket:
    """A listening socket for the page. Opening it here turns a port in use into a clear error."""
    host, port = check_listen(listen, token)
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise PortError(f'web.listen: cannot listen on "{listen}": {cause}. Choose another address or port.') from None
    # asyncio sets this only on sockets that it opened itself. Without it, each small answer waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    """The address to open in a browser on this machine."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
