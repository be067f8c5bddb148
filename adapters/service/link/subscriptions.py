"""Subscribing to every input, and doing without those that a broker's rules do not provide for."""

from collections import Counter

import structlog

from adapters.mqtt.connection import Connection
from adapters.mqtt.failures import BrokerError, RefusedError
from adapters.mqtt.inputs import OPTIONAL_INPUTS, not_subscribed
from adapters.service.link.filters import subscribe_at_and_below
from adapters.service.link.hang_ups import LOSSES_IN_A_ROW
from planner.rolling.messages.incoming import INPUT_TOPICS
from planner.rolling.settings import Settings

log = structlog.get_logger()


class Subscriptions:
    """The service's subscriptions, which are made anew on each connection, also in a session that has them."""

    def __init__(self, settings: Settings) -> None:
        self.warnings: list[str] = []  # One for each input that the last connection did without.
        self._settings = settings
        self._losses: Counter[str] = Counter()  # By input: the connections that ended while subscribing to it.

    async def make(self, connection: Connection) -> None:
        """Subscribe to each input. Raises BrokerError if the connection ends, or if a needed input is refused."""
        refused = []
        for name in INPUT_TOPICS:
            if name not in OPTIONAL_INPUTS:
                await self._subscribe(connection, name)
            elif not await self._is_allowed(connection, name):
                refused.append(name)
        self._losses.clear()
        warnings = [not_subscribed(self._settings.topic(name)) for name in refused]
        for warning in warnings:
            if warning not in self.warnings:
                log.error("broker problem", reason=warning)
        self.warnings = warnings

    async def _is_allowed(self, connection: Connection, name: str) -> bool:
        """Try to subscribe. Some brokers refuse by closing the connection, so that counts too if it happens again."""
        if self._losses[name] >= LOSSES_IN_A_ROW:
            return False
        try:
            await self._subscribe(connection, name)
        except RefusedError:
            return False
        except BrokerError:
            self._losses[name] += 1
            raise
        self._losses[name] = 0
        return True

    async def _subscribe(self, connection: Connection, name: str) -> None:
        await subscribe_at_and_below(connection, self._settings.topic(name), mark_retained=name == "command")
