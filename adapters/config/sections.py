"""The config's tables for the adapters: the broker, the store, the page and spreadsheets. None reaches the core."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import unquote, urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SecretStr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from planner.model.errors import quote
from planner.model.numbers import MAX_RESOURCES
from planner.rolling.settings import Prefix, Section, Whole

DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_WEBSOCKET_PATH = re.compile(r"[!-~]{0,2000}")  # It goes into an HTTP request as it is.


def _beside_config(path: Path, info: ValidationInfo) -> Path:
    if not path.name or "\0" in str(path):
        raise ValueError(f"should name a file, not {quote(str(path))}")
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / os.path.expanduser(path)


def _secret(value: Any) -> Any:
    """Checked here, since pydantic's own message would quote the value."""
    if not isinstance(value, str | SecretStr | None):
        raise ValueError("should be text in quotes")
    return value or None


_File = Annotated[Path, AfterValidator(_beside_config)]
_Secret = Annotated[SecretStr | None, BeforeValidator(_secret)]


class MqttConfig(Section):
    url: str | None = None  # Never holds a user or a password.
    """The broker: `mqtt://`, `mqtts://`, `ws://` or `wss://`, and its host. By default: the embedded broker."""
    prefix: Prefix
    """The start of every topic. It may not hold `+` or `#`, or begin with `$`."""
    username: str | None = None
    """The user name for the broker."""
    password: _Secret = None
    """The password for the broker. It is best given in the environment."""
    ca_file: _File | None = None
    """The certificate of the authority that signed the broker's. By default: the system's authorities."""
    cert_file: _File | None = None
    """A client certificate."""
    key_file: _File | None = None
    """The client certificate's key."""
    key_password: _Secret = None
    """The password of an encrypted key. It is best given in the environment."""
    keepalive_seconds: Whole | None = Field(default=None, ge=5, le=65535)
    """MQTT's keep-alive. By default: 30 for the service over `mqtt://` and `mqtts://`, and otherwise 120."""
    client_id: str | None = Field(default=None, min_length=1, max_length=200)
    """The name of the session that the broker keeps. By default: the prefix and `:planner`, with `:` for each `/`."""
    embedded_port: Whole = Field(default=1883, ge=0, le=65535)
    """The embedded broker's port on 127.0.0.1. With 0, it takes any free port."""

    @model_validator(mode="before")
    @classmethod
    def _lift_login(cls, table: Any) -> Any:
        """Move a user and password out of the URL, which is shown in logs."""
        if not isinstance(table, dict) or not isinstance(table.get("url"), str) or "@" not in table["url"]:
            return table
        scheme, _, rest = table["url"].partition("://")
        login, _, address = rest.rpartition("@")
        if scheme.lower() in ("ws", "wss") and "/" in login:
            login = ""  # The @ may be in the path, and what follows it must not be taken for the host.
        user, _, password = map(unquote, login.partition(":"))
        return {"username": user, "password": password} | table | {"url": f"{scheme}://{address}" if login else "?"}

    @field_validator("url", mode="before")
    @classmethod
    def _broker_address(cls, url: Any) -> Any:
        if url is None or url == "":
            return None
        try:
            parts = urlsplit(url if isinstance(url, str) else "")
            path = _WEBSOCKET_PATH.fullmatch(parts.path) if parts.scheme in ("ws", "wss") else parts.path in ("", "/")
            plain = path and not parts.query and not parts.fragment
            if parts.scheme in DEFAULT_PORTS and parts.hostname and parts.port != 0 and plain:
                return url
        except ValueError:
            pass
        raise ValueError(
            'should be like "mqtt://host:1883" or "mqtts://host:8883", or "wss://host/mqtt" for WebSockets'
        )

    @field_validator("prefix")
    @classmethod
    def _embedded_broker_takes(cls, prefix: str, info: ValidationInfo) -> str:
        """rumqttd cuts the first byte off a topic to look for `$`, and panics if that splits a character."""
        if info.data.get("url", "refused") is None and not prefix[0].isascii():
            raise ValueError(
                f"the embedded broker cannot take a topic that begins with {quote(prefix[0])}. "
                f"Begin with an ASCII character, as {quote('lotplan/' + prefix)} does, or set mqtt.url."
            )
        return prefix


class StoreConfig(Section):
    path: _File
    """The SQLite file that holds the journal."""
    retention_days: Whole = Field(default=400, ge=1, le=36_500)
    """How many days of the journal are kept."""


class WebConfig(Section):
    listen: str = "127.0.0.1:8080"
    """The address and port of the page."""
    token: _Secret = None
    """The secret that the page asks for. It is required on any address but loopback."""
    hosts: list[str] = Field(default_factory=list)
    """Further host names that the page answers to, such as a proxy's."""

    @field_validator("hosts", mode="before")
    @classmethod
    def _from_environment(cls, hosts: Any) -> Any:
        return hosts.replace(",", " ").split() if isinstance(hosts, str) else hosts


class TableFiles(Section):
    items: _File | None = None
    """A table of items."""
    resources: _File | None = None
    """A table of resources."""
    routes: _File | None = None
    """A table of routes."""
    recipes: _File | None = None
    """A table of recipes."""
    changeovers: list[_File] = Field(default_factory=list, max_length=2 * MAX_RESOURCES)
    """One file of changeovers, or a list of them."""
    decimal: Literal["point", "comma"] | None = None
    """The mark before decimals. Set it only where the files leave it in doubt."""
    encoding: str | None = None
    """The encoding of CSV files that are neither Unicode nor Windows-1252, such as `"cp1250"`."""

    @field_validator("changeovers", mode="before")
    @classmethod
    def _one_or_several(cls, files: Any) -> Any:
        return [files] if isinstance(files, str) else files

    @property
    def paths(self) -> tuple[Path, ...]:
        """Every file that is named, once."""
        named = (self.items, self.resources, self.routes, self.recipes, *self.changeovers)
        return tuple(dict.fromkeys(filter(None, named)))
