"""Publishing from a command that then exits."""

import time
from collections.abc import Callable, Iterable, Sequence

from adapters.mqtt.address import Address
from adapters.mqtt.connection import PUBLISH_HEADER_BYTES, Connection, Delivery
from adapters.mqtt.failures import BrokerError, RefusedError, TooLargeError
from adapters.mqtt.visiting import listen, visit
from adapters.system.event_loop import run
from planner.model.errors import InputError

Messages = list[tuple[str, bytes]]

# A message no larger than this is taken to fit any broker, so its loss is not put down to its size.
SMALL_BYTES = 2000
ECHO_SECONDS = 1.0


def publish_all(
    address: Address,
    messages: Iterable[tuple[str, bytes]],
    *,
    watch: Sequence[str] = (),
    seconds: float = 0,
    cut: Callable[[int], Messages] | None = None,
    note: Callable[[str], object] = lambda _: None,
    probe: tuple[str, bytes] | None = None,
) -> list[Delivery] | None:
    """Publish (topic, payload) pairs in order at QoS 1, or raise an InputError that says how far it got.

    Returns what came on the topics in `watch` until `seconds` after the last, or None if they may not be read.
    `cut` gives the same content in messages of at most so many bytes. If a message proves too large for the broker,
    the sending starts again with those, so they must be safe to repeat. What the sender should know goes to `note`.
    Whether small messages get through is tried with `probe`, or else with a small piece of the content.
    """
    return run(_Sending(address, list(messages), cut, note, probe).run(watch, seconds))


class _NotTakenError(BrokerError):
    """The attempt failed, and another may do, with messages of at most `limit` bytes."""

    def __init__(self, reason: str, limit: int) -> None:
        super().__init__(reason)
        self.limit = limit


class _Sending:
    def __init__(
        self,
        address: Address,
        messages: Messages,
        cut: Callable[[int], Messages] | None,
        note: Callable[[str], object],
        probe: tuple[str, bytes] | None,
    ) -> None:
        self._address, self._messages, self._cut, self._note = address, messages, cut, note
        self._probe = probe
        self._first_count, self._sent = len(messages), 0
        self._sent_before = False  # An earlier attempt may have got part of the content through.
        self._heard: list[Delivery] = []
        # Under MQTT 3.1.1 a broker confirms a message that it throws away. Only its echo shows that it went through.
        self._may_echo = cut is not None and not address.embedded

    async def run(self, watch: Sequence[str], seconds: float) -> list[Delivery] | None:
        while True:
            try:
                return await self._attempt(watch, seconds)
            except _NotTakenError as error:
                self._start_again(error)
            except BrokerError as error:
                raise self._failure(error) from error

    def _start_again(self, error: _NotTakenError) -> None:
        assert self._cut is not None
        try:
            self._messages = self._cut(error.limit)
        except InputError as uncuttable:
            raise self._failure(f"{error} {uncuttable}") from error
        self._sent, self._sent_before = 0, self._sent_before or self._sent > 0

    def _failure(self, cause: object) -> InputError:
        if not (self._sent or self._sent_before):
            return InputError(f"{cause} The broker confirmed nothing.")
        taken = "a part" if self._sent_before else f"the first {self._sent} of {len(self._messages)} messages"
        return InputError(f"{cause} The broker confirmed only {taken}, so send it all again.")

    async def _attempt(self, watch: Sequence[str], seconds: float) -> list[Delivery] | None:
        self._heard = []
        async with visit(self._address) as connection:
            shared = connection.session_present
            may_watch = not shared and await _subscribe(connection, watch)
            large = {topic for topic, payload in self._messages if len(payload) > SMALL_BYTES}
            doubtful = bool(large) and not connection.reports_refusals and not self._address.embedded
            echoes = doubtful and not shared and await self._subscribe_to_echoes(connection, large)
            for topic, payload in self._messages:
                took = await self._publish(connection, topic, payload)
                if echoes and len(payload) > SMALL_BYTES:
                    echoes = await self._confirm(connection, payload, took)
                self._sent += 1
            if doubtful and not echoes:
                self._note(
                    "This broker speaks MQTT 3.1.1, which does not report a message that is dropped for its size, and "
                    "this login cannot read back what it sent. Look on the page to see that the file has arrived."
                )
            if len(self._messages) > self._first_count:
                self._note(f"It went in {len(self._messages):,} messages, to fit what the broker takes.")
            if shared:
                self._note(
                    "The broker gives this login the session of another client, such as the service. Its queue is "
                    "kept, but it is disconnected meanwhile, and no reply can be heard. Give `send` a login of its own."
                )
            if may_watch:
                await self._listen(connection, seconds)
            return self._heard if may_watch else None

    async def _subscribe_to_echoes(self, connection: Connection, topics: Iterable[str]) -> bool:
        try:
            return self._may_echo and await _subscribe(connection, list(topics))
        except BrokerError as error:  # Some brokers hang up on a subscription that they do not allow.
            self._may_echo = False
            raise _NotTakenError(str(error), 2 * max(len(payload) for _, payload in self._messages)) from error

    async def _publish(self, connection: Connection, topic: str, payload: bytes) -> float:
        """Returns the seconds that it took."""
        began = time.monotonic()
        try:
            await connection.publish(topic, payload)
        except BrokerError as error:
            forbidden = isinstance(error, RefusedError) and not isinstance(error, TooLargeError)
            room = connection.largest_packet - len(topic.encode()) - PUBLISH_HEADER_BYTES
            if self._cut is None or forbidden or len(payload) <= min(room, SMALL_BYTES):
                raise
            raise _NotTakenError(str(error), int(room) if room < len(payload) else len(payload) // 2) from error
        return time.monotonic() - began

    async def _confirm(self, connection: Connection, payload: bytes, took: float) -> bool:
        """Whether echoes can be heard. If a small piece comes back where this message did not, it was dropped."""
        patience = ECHO_SECONDS + 2 * took
        if await self._listen(connection, patience, until=payload):
            return True
        assert self._cut is not None
        try:
            # The last piece, unlike the first, never clears a day for which other pieces have rows.
            topic, piece = self._probe or self._cut(SMALL_BYTES)[-1]
        except InputError:
            return False
        await self._publish(connection, topic, piece)
        if not await self._listen(connection, patience, until=piece):
            return False
        self._sent_before = True
        raise _NotTakenError(f"{self._address} dropped a message of {len(payload):,} bytes.", len(payload) // 2)

    async def _listen(self, connection: Connection, seconds: float, until: bytes | None = None) -> bool:
        """Whether the payload `until` came in time. Whatever else comes is kept for the caller."""
        heard = await listen(connection, seconds, until)
        self._heard += [delivery for delivery in heard if delivery.payload != until]
        return any(delivery.payload == until for delivery in heard)


async def _subscribe(connection: Connection, topics: Sequence[str]) -> bool:
    try:
        for topic in topics:
            await connection.subscribe(topic)
    except RefusedError:
        return False
    return True
