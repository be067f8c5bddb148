"""Keeping from the embedded broker the topics that crash it: those whose first character is outside ASCII."""

import asyncio
from collections.abc import AsyncIterator

CHUNK_BYTES = 2**16
CONNECT, PUBLISH = 1, 3
WILL_FLAG = 0x04
LONGEST_LENGTH_BYTES = 4
# Enough for a CONNECT packet up to its will's topic, with the longest client id that MQTT allows.
HEAD_BYTES = 2**16 + 32


class FatalTopicError(Exception):
    """A client has named a topic that would crash the broker."""


async def screened(client: asyncio.StreamReader) -> AsyncIterator[bytes]:
    """A client's MQTT 3.1.1 stream, up to its end or to the packet for which it raises FatalTopicError."""
    try:
        while True:
            header, left = await _fixed_header(client)
            head = await client.readexactly(min(left, HEAD_BYTES))
            if not _topic(header[0] >> 4, head)[:1].isascii():
                raise FatalTopicError(_topic(header[0] >> 4, head)[:200].decode(errors="replace"))
            yield header + head
            left -= len(head)
            while left:
                chunk = await client.readexactly(min(left, CHUNK_BYTES))
                left -= len(chunk)
                yield chunk
    except asyncio.IncompleteReadError:
        return


async def _fixed_header(client: asyncio.StreamReader) -> tuple[bytes, int]:
    """A packet's first bytes, and the length of the rest, which they give seven bits at a time."""
    header = await client.readexactly(2)
    while header[-1] & 0x80 and len(header) <= LONGEST_LENGTH_BYTES:
        header += await client.readexactly(1)
    return header, sum((byte & 0x7F) << 7 * place for place, byte in enumerate(header[1:]))


def _topic(kind: int, head: bytes) -> bytes:
    """The topic on which the packet publishes, now or as a will. Empty if it has none."""
    if kind == PUBLISH:
        return _text(head)[0]
    if kind == CONNECT:
        _, rest = _text(head)  # After the protocol's name come its level, the flags and two bytes of keep-alive.
        if int.from_bytes(rest[1:2]) & WILL_FLAG:
            _, after_client_id = _text(rest[4:])
            return _text(after_client_id)[0]
    return b""


def _text(data: bytes) -> tuple[bytes, bytes]:
    """The string with which `data` begins, and what follows it."""
    end = 2 + int.from_bytes(data[:2])
    return data[2:end], data[end:]
