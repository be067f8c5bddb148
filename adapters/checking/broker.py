"""Trying on a broker what the service will need of it, without touching an input or an output that it retains."""

import asyncio
import contextlib
import json
import secrets
from collections.abc import Callable
from enum import Enum, auto
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from adapters.mqtt.address import Address
from adapters.mqtt.connection import PUBLISH_HEADER_BYTES, Connection
from adapters.mqtt.failures import BrokerError
from adapters.mqtt.inputs import OPTIONAL_INPUTS, not_subscribed
from adapters.mqtt.visiting import listen, visit
from planner.rolling.messages.floor import AmendmentMessage
from planner.rolling.messages.incoming import INPUT_TOPICS
from planner.rolling.messages.outgoing import LotsMessage, RejectedMessage
from planner.rolling.planning.draft import Draft
from planner.rolling.settings import Settings

M = TypeVar("M", bound=BaseModel)

# MQTT cannot say that a topic has no retained message. One that is there follows the subscription at once.
RETAINED_SECONDS = 0.3
ECHO_SECONDS = 1.0
# The sizes of messages that do not exist yet, apart from the items' ids. A plan is taken to have a lot in every period.
PLAN_BYTES, PLAN_BYTES_PER_ITEM, PLAN_BYTES_PER_ITEM_PERIOD = 600, 150, 50
RELEASE_BYTES, RELEASE_BYTES_PER_ITEM = 250, 70

NO_RETAIN = "which the service needs for its plan, its lots and its status (retain_available in Mosquitto)"


class _Fate(Enum):
    """What became of a trial message."""

    REFUSED = auto()  # The broker said no, or hung up.
    UNSEEN = auto()  # It was confirmed, but did not come back.
    ECHOED = auto()


class BrokerTrial:
    """Each trial has a connection of its own, since many brokers hang up on what they do not allow."""

    def __init__(self, address: Address, settings: Settings, draft: Draft | None, warn: Callable[[str], None]) -> None:
        self._address, self._settings, self._draft, self._warn = address, settings, draft, warn
        self._topic = settings.topic("check")
        self.last_release: LotsMessage | None = None
        self.last_amendment: AmendmentMessage | None = None

    async def run(self) -> str:
        """Returns what was found, to follow the broker's address. Raises BrokerError where the service would fail."""
        async with visit(self._address) as connection:
            self._check_features(connection)
            shared, room = connection.session_present, connection.largest_packet
            for name in () if shared else INPUT_TOPICS:
                if name not in OPTIONAL_INPUTS:
                    await connection.subscribe(self._settings.topic(f"{name}/#"))
        if not shared:
            await self._check_optional_inputs()
        room -= len(self._topic.encode()) + PUBLISH_HEADER_BYTES
        if shared:
            self._warn(
                "the broker gives this login the service's own session (use_username_as_clientid in Mosquitto). Its "
                "queued inputs are kept, but check cannot know what the ACL allows, or which release the broker holds."
            )
        elif not self._address.embedded:
            self.last_release = await self._read_retained("lots", LotsMessage)
            self.last_amendment = (
                await self._read_retained("amendments", AmendmentMessage) if self.last_release else None
            )
        fate = None if shared or self._address.embedded else await self._check_access()
        await self._check_sizes(room, fate)
        if fate is not _Fate.ECHOED:
            return "answers" if shared else f"answers, and allows the subscriptions under {self._settings.prefix}/"
        return (
            f"answers, and passes on trial messages on {self._topic}. What an ACL allows on the other topics shows "
            "only once the service runs"
        )

    def _check_features(self, connection: Connection) -> None:
        lacks = []
        if not connection.retain_available:
            lacks.append(f"{self._address} keeps no retained messages, {NO_RETAIN}.")
        if connection.maximum_qos < 1:
            lacks.append(f"{self._address} allows only QoS 0, and the service needs QoS 1 (max_qos in Mosquitto).")
        if lacks:
            raise BrokerError(" ".join(lacks))

    async def _check_optional_inputs(self) -> None:
        for topic in map(self._settings.topic, OPTIONAL_INPUTS):
            async with visit(self._address) as connection:
                try:
                    await connection.subscribe(f"{topic}/#")
                except BrokerError:
                    self._warn(not_subscribed(topic))

    async def _read_retained(self, name: str, model: type[M]) -> M | None:
        async with visit(self._address) as connection:
            with contextlib.suppress(TimeoutError, ValidationError, BrokerError):  # The service need not read it.
                await connection.subscribe(self._settings.topic(name))
                async with asyncio.timeout(RETAINED_SECONDS):
                    async for delivery in connection.deliveries():
                        return model.model_validate_json(delivery.payload)
        return None

    async def _check_access(self) -> _Fate | None:
        """Returns the fate of a small message on the trial topic, or None if that topic may not be written."""
        fate = on_trial_topic = await self._try(self._topic, _trial_message(0))
        topic = self._topic
        if on_trial_topic is _Fate.REFUSED:
            topic = self._settings.topic("rejected")
            notice = RejectedMessage(topic=self._topic, id=None, reason="A trial by lotplan check. No input is lost.")
            if (fate := await self._try(topic, notice.model_dump_json().encode())) is _Fate.REFUSED:
                raise BrokerError(
                    f"{self._address} refused a message on {topic}. Its ACL must let this login write plan, lots, "
                    f"amendments, status and rejected under {self._settings.prefix}/."
                )
            self._warn(
                f"this login may not write {self._topic}, so one trial message went on {topic}, and check cannot know "
                "whether the broker takes a message as large as the plan. Allow that topic in the ACL."
            )
        elif await self._refuses_to_retain():
            raise BrokerError(f"{self._address} refused a retained message, {NO_RETAIN}.")
        if fate is _Fate.UNSEEN:
            self._warn(
                f"a trial message on {topic} did not come back, so check cannot know whether this login may read the "
                f"inputs. If the ACL forbids that, none will arrive. Let it read {self._settings.topic('#')}."
            )
        return None if on_trial_topic is _Fate.REFUSED else fate

    async def _refuses_to_retain(self) -> bool:
        """MQTT 3.1.1 does not announce it. An empty retained message is safe to try, as no broker keeps one."""
        async with visit(self._address) as connection:
            try:
                await connection.publish(self._topic, b"", retain=True)
            except BrokerError:
                return True
        return False

    async def _check_sizes(self, room: float, small: _Fate | None) -> None:
        """A size is tried only if a small message could be, and fits if it fares as well as that one did."""

        async def fits(size: int) -> bool:
            return size <= room and (small is None or await self._try(self._topic, _trial_message(size)) is small)

        items, horizon = self._settings.items, self._settings.plant.horizon
        ids = sum(len(item.id.encode()) for item in items)
        release = RELEASE_BYTES + len(items) * RELEASE_BYTES_PER_ITEM + 2 * ids
        plan = PLAN_BYTES + len(items) * (PLAN_BYTES_PER_ITEM + horizon * PLAN_BYTES_PER_ITEM_PERIOD) + 3 * ids
        if self._draft and len(self._draft.plan.stock) == len(items):
            plan = len(json.dumps(self._draft.payload, separators=(",", ":")))
        if await fits(max(plan, release)):
            return
        advice = "Raise its limit (max_packet_size and message_size_limit in Mosquitto)."
        if not await fits(release):
            raise BrokerError(
                f"{self._address} does not take a message of {release:,} bytes, the size of a release with a lot of "
                f"every item. {advice}"
            )
        self._warn(
            f"the broker does not take a message of {plan:,} bytes, about the size of the plan, so the whole plan "
            f"cannot be published. Releases fit. {advice}"
        )

    async def _try(self, topic: str, payload: bytes) -> _Fate:
        clock = asyncio.get_running_loop().time
        for listening in (True, False):
            async with visit(self._address) as connection:
                try:
                    if listening:
                        await connection.subscribe(topic)
                except BrokerError:
                    continue
                began = clock()
                try:
                    await connection.publish(topic, payload)
                except BrokerError:
                    return _Fate.REFUSED
                heard = await listen(connection, ECHO_SECONDS + 2 * (clock() - began), payload) if listening else []
                if any(delivery.payload == payload for delivery in heard):
                    return _Fate.ECHOED
                break
        return _Fate.UNSEEN


def _trial_message(size: int) -> bytes:
    """JSON, padded with spaces to at least `size` bytes."""
    return json.dumps({"check": secrets.token_hex(8)}).encode().ljust(size)
