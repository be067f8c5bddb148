"""Running the demo. Its clock stands still while the service works, so a slow machine makes no release late."""

import asyncio
import json
import tempfile
import tomllib
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from adapters.config.loading import Config, load_config
from adapters.config.sections import MqttConfig, StoreConfig, WebConfig
from adapters.config.starter import examples
from adapters.demo.screen import Screen
from adapters.mqtt.connection import Connection, connect
from adapters.mqtt.failures import BrokerError
from adapters.service.clock import SteppedClock
from adapters.service.service import Service
from adapters.service.starting import open_service
from adapters.simulation.demo import DemoPlant, opening_time
from adapters.simulation.market import Market
from adapters.system.event_loop import reload_on_signal, stop_on_signal, until_first_ends
from planner.model.errors import InputError
from planner.rolling.messages.floor import AmendmentMessage
from planner.rolling.messages.outgoing import LotsMessage
from planner.rolling.planning.draft import Draft

# The clock moves in steps this long, so that an action on the page is soon answered.
CLOCK_STEP = timedelta(minutes=30)
POLL_SECONDS = 0.01


async def run_demo(periods: int | None, pace: float, listen: str | None) -> None:
    with (
        stop_on_signal() as stop,
        reload_on_signal(stop) as reload,
        tempfile.TemporaryDirectory(prefix="lotplan-demo-") as folder,
    ):
        config = _demo_config(Path(folder), listen)
        zone = config.settings.calendar.zone
        clock = SteppedClock(opening_time(datetime.now(UTC), zone))
        market = Market.model_validate(tomllib.loads((examples() / "demo-market.toml").read_text(encoding="utf-8")))
        async with open_service(config, clock) as (service, page):
            screen = Screen(config.settings)
            screen.welcome(page, str(service.link.address))
            demo = _Demo(service, clock, DemoPlant(market, config.settings, clock.now()), screen)
            await until_first_ends(service.run(stop, reload), demo.run(periods, pace, stop))
        screen.farewell(len(demo.released))


def _demo_config(folder: Path, listen: str | None) -> Config:
    """Whatever the environment says, the demo's made-up messages must never reach a real broker or store."""
    config = load_config(examples() / "demo.toml")
    return replace(
        config,
        mqtt=MqttConfig(prefix=config.settings.prefix, embedded_port=0),
        store=StoreConfig(path=folder / "demo.db"),
        web=WebConfig(listen=listen, token=config.web.token, hosts=config.web.hosts) if listen else config.web,
        fixed="The demo's simulated plant is fixed. To try a reload, write a plant with `lotplan init` and serve it.",
    )


class _Demo:
    def __init__(self, service: Service, clock: SteppedClock, plant: DemoPlant, screen: Screen) -> None:
        self._service, self._clock, self._plant, self._screen = service, clock, plant, screen
        self._topic = service.view().settings.topic
        self._breakdown: tuple[str, Draft] | None = None  # The line and the draft before, until a new draft is made.
        self._amended: set[str] = set()
        self.released: set[str] = set()

    async def run(self, periods: int | None, pace: float, stop: asyncio.Event) -> None:
        """Set `stop` after `periods` releases, and then wait to be cancelled."""
        await self._wait_for_solver()
        try:
            async with connect(self._service.link.address) as connection:
                await connection.subscribe(self._topic("lots"))
                await connection.subscribe(self._topic("amendments"))
                jobs = self._take_lots(connection, periods), self._live(connection, pace)
                await until_first_ends(*jobs, stop.wait())
        except BrokerError as error:
            if not stop.is_set():
                raise InputError(f"The demo's plant lost its broker. {error}") from error
        stop.set()
        await asyncio.Future()

    async def _wait_for_solver(self) -> None:
        solvers = self._service.solvers
        await _until(lambda: not solvers.starting)
        if solvers.compiling:
            with self._screen.compiling():
                await _until(lambda: not solvers.compiling)

    async def _take_lots(self, connection: Connection, periods: int | None) -> None:
        async for delivery in connection.deliveries():
            delivery.acknowledge()
            message = json.loads(delivery.payload)
            if message["id"] in self.released | self._amended:
                continue
            self._plant.take(message)
            if delivery.topic == self._topic("amendments"):
                self._amended.add(message["id"])
                self._screen.amendment(AmendmentMessage.model_validate(message))
            else:
                self.released.add(message["id"])
                self._screen.release(len(self.released), LotsMessage.model_validate(message), self._service.view())
            if len(self.released) == periods:
                return

    async def _live(self, connection: Connection, pace: float) -> None:
        while True:
            await _until(self._settled)
            self._show_way_round()
            now = self._clock.now()
            if self._plant.next_wake() <= now:
                await self._report(connection)
                continue
            target = min(filter(None, (now + CLOCK_STEP, self._plant.next_wake(), self._clock.alarm)))
            await asyncio.sleep(pace * (target - now) / timedelta(days=1))
            self._clock.move_to(target)

    async def _report(self, connection: Connection) -> None:
        steps = self._plant.advance(self._clock.now())
        expected = self._messages_taken() + len(steps)
        draft = self._service.view().draft
        for step in steps:
            if step.kind == "overrides" and draft is not None:
                self._breakdown = step.payload["overrides"][0]["resource"], draft
            await connection.publish(self._topic(step.kind), json.dumps(step.payload).encode())
            if step.news:
                self._screen.news(step.news, urgent=step.is_mishap)
        await _until(lambda: self._messages_taken() >= expected)

    def _show_way_round(self) -> None:
        view = self._service.view()
        if self._breakdown and view.draft and not view.planning:
            self._screen.way_round(*self._breakdown, view.draft)
            self._breakdown = None

    def _messages_taken(self) -> int:
        return sum(self._service.health().messages.values())

    def _settled(self) -> bool:
        """Whether the service has nothing to do, and the plant has every lot that it sent."""
        service = self._service
        return (
            service.idle
            and len(self.released) >= service.health().releases
            and all(amendment.message.id in self._amended for amendment in service.view().amendments)
        )


async def _until(condition: Callable[[], bool]) -> None:
    while not condition():
        await asyncio.sleep(POLL_SECONDS)
