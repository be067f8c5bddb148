"""Trying the store, the broker and the page's port as the service would use them."""

import os
import shutil
from collections.abc import Callable
from datetime import datetime

from adapters.checking.broker import BrokerTrial
from adapters.config.loading import Config
from adapters.mqtt.address import Address
from adapters.mqtt.embedded.gate import Gate
from adapters.mqtt.failures import BrokerError
from adapters.mqtt.visiting import may_share_session
from adapters.service.restoring import restore
from adapters.store.lock import is_in_use
from adapters.store.reader import StoreReader
from adapters.system.event_loop import run
from adapters.web.listening import PortError, check_listen, is_loopback, open_listener
from planner.model.errors import InputError
from planner.rolling.core import Core

LOW_DISK_BYTES = 200 * 2**20


class Surroundings:
    """Each check returns what it found, or raises InputError. What only looks wrong goes to `warn`."""

    def __init__(self, config: Config, now: datetime, warn: Callable[[str], None]) -> None:
        self._config, self._now, self._warn = config, now, warn
        self._running = is_in_use(config.store.path)
        self._core: Core | None = None

    def store(self) -> str:
        path = self._config.store.path
        folder = next(parent for parent in path.parents if os.path.exists(parent))
        writable = folder.is_dir() and all(os.access(p, os.W_OK) for p in (folder, path) if os.path.exists(p))
        if not (writable or self._running):
            raise InputError(f"store.path: this user cannot write {path} and other files beside it.")
        if (free := shutil.disk_usage(folder).free) < LOW_DISK_BYTES:
            self._warn(f"the store's disk has only {free / 2**20:,.0f} MiB free.")
        if not path.exists():
            return f"{path} will be made at the first start"
        with StoreReader(path) as reader:
            reader.check()
            events = sum(1 for _ in reader.events(reader.base_snapshot()))
            releases, amendments = len(reader.releases()), len(reader.amendments())
        self._core = restore(path).core
        if self._core is not None:
            self._core.startup(self._config.settings, self._now)
            if not self._core.settings.same_as(self._config.settings):
                how = "Reload it from the page, or with SIGHUP." if self._running else "It applies from the next start."
                self._warn(f"the config has changed since the service last loaded it. {how}")
        service = "; a service is running on it" if self._running else ""
        amended = f", amendments: {amendments:,}" if amendments else ""
        return f"{path} is sound (events: {events:,}, releases: {releases:,}{amended}){service}"

    def broker(self) -> str:
        address = Address.of(self._config.mqtt)
        if address.embedded and not (self._running and address.port):
            Gate(address.port).close()
            return f"the embedded one will listen on {address if address.port else 'a free port'}"
        if address.password and not address.tls and not is_loopback(address.host):
            self._warn(f"the broker's password travels unencrypted. Use {address.secure_scheme}:// in mqtt.url.")
        if self._running and may_share_session(address):
            return (
                f"{address} was not tried, since a second connection with the running service's login could push it "
                "off the broker. Its page and its log show whether it is connected"
            )
        trial = BrokerTrial(address, self._config.settings, self._core.view().draft if self._core else None, self._warn)
        try:
            found = run(trial.run())
        except BrokerError as error:
            raise InputError(str(error)) from error
        if not self._running:
            self._compare_retained(trial)
        return f"{address} {found}"

    def _compare_retained(self, trial: BrokerTrial) -> None:
        """Warn of what the broker holds and this store does not know of, since its id could be used again."""
        release, amendment = trial.last_release, trial.last_amendment
        known = {message.id for each in self._core.view().releases for message in each.messages} if self._core else ()
        if release and release.id not in known and release.end > self._now:
            self._warn(
                f"the broker holds a release of {release.period} that this store does not. Is another service using "
                "this prefix, or is this store a backup? Starting now could release that period again, with other lots."
            )
        if amendment and amendment.id not in known and amendment.end > self._now:
            self._warn(
                f"the broker holds an amendment to {amendment.period} that this store does not. Is this store a "
                "backup? Its lots would be left out of the stock, and the next lot added could be given the same id."
            )

    def page(self) -> str:
        web = self._config.web
        token = web.token.get_secret_value() if web.token else None
        check_listen(web.listen, token)
        try:
            if not self._running:
                open_listener(web.listen, token).close()
        except PortError:
            if "listen" in web.model_fields_set:
                raise
            self._warn(f"{web.listen} is taken, so the page will move to a free port. Set web.listen to fix one.")
        return web.listen + (", with a token" if token else "")
