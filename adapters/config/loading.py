"""Reading `plant.toml`, with the environment laid over it."""

import os
import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict, SettingsError

from adapters.config.sections import MqttConfig, StoreConfig, TableFiles, WebConfig
from adapters.system.files import read_text
from adapters.tables.sending.flags import Profile
from planner.model.errors import InputError, explain, quote
from planner.rolling.plant.rules.override_checks import check_configured
from planner.rolling.settings import Settings, Tables, Whole

FORMAT = 1
ENV_PREFIX = "LOTPLAN_"
_LOGIN = re.compile(r"(?<=://)[^\s\"]*[@…]")
_FAULTS_SHOWN = 10
_NOT_A_FILE = "The config came through a pipe, so it cannot be read again. Start the service with a file."


class _ConfigFile(Tables):
    format: Whole = FORMAT
    mqtt: MqttConfig
    store: StoreConfig
    web: WebConfig = WebConfig()
    tables: TableFiles = TableFiles()
    profiles: dict[str, Profile] = Field(default_factory=dict)


class _Environment(BaseSettings):
    """`LOTPLAN_MQTT__URL` sets `url` under `[mqtt]`."""

    model_config = SettingsConfigDict(env_prefix=ENV_PREFIX, env_nested_delimiter="__", env_ignore_empty=True)

    plant: dict[str, str] = {}
    schedule: dict[str, str] = {}
    solver: dict[str, str] = {}
    mqtt: dict[str, str] = {}
    store: dict[str, str] = {}
    web: dict[str, str] = {}


@dataclass(frozen=True)
class Config:
    """A checked config. Only `settings` reaches the core and the journal."""

    path: Path
    settings: Settings
    mqtt: MqttConfig
    store: StoreConfig
    web: WebConfig
    tables: tuple[Path, ...] = ()  # The files that [tables] names.
    profiles: dict[str, Profile] = field(default_factory=dict)
    unread: tuple[str, ...] = ()  # Warnings of what those files hold that is not read, or may be misread.
    from_environment: tuple[str, ...] = ()  # The keys of the settings that it gave, such as `mqtt.url`.
    fixed: str | None = None  # Why a service cannot reload it, if it cannot.


def load_config(path: Path) -> Config:
    """Raises InputError, naming the file, the place and the cause."""
    config = config_from(_read_toml(path), path)
    return config if str(path) != "-" and path.is_file() else replace(config, fixed=_NOT_A_FILE)


def config_from(data: dict[str, Any], path: Path) -> Config:
    """Check the tables of a config, as if they had been read from `path`."""
    environment = _environment()
    data = _with_defaults(data, environment)
    context = {"folder": path.absolute().parent}
    data, sheets, unread = _with_spreadsheets(data, context)
    try:
        file = _ConfigFile.model_validate(data, context=context)
    except ValidationError as error:
        faults = [_in_sheet(fault, sheets) for fault in explain(error, data, _ConfigFile)]
        raise _refusal(path, faults, environment) from None
    try:
        settings = Settings(prefix=file.mqtt.prefix, **{name: getattr(file, name) for name in Tables.model_fields})
        check_configured(settings)
    except ValidationError as error:
        raise _refusal(path, explain(error, data, Settings), environment) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    given = tuple(f"{section}.{key}" for section, values in environment.items() for key in values)
    return Config(path, settings, file.mqtt, file.store, file.web, file.tables.paths, file.profiles, unread, given)


def _read_toml(path: Path) -> dict[str, Any]:
    if str(path) != "-" and not os.path.lexists(path):
        raise InputError(f"{path}: there is no such config. Name it with --config, or write one with `lotplan init`.")
    text = read_text(path)
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is nested too deeply, or a number has too many digits") from None
    if type(data.get("format")) is int and data["format"] > FORMAT:
        raise InputError(f"{path}: format {data['format']} is for a newer lotplan. This one reads format {FORMAT}.")
    return data


def _environment() -> dict[str, dict[str, Any]]:
    try:
        found = EnvSettingsSource(_Environment)()
    except SettingsError:
        found = {"": None}
    if not all(isinstance(values, dict) for values in found.values()):
        raise InputError(
            f"environment: a variable names a whole table. Name one setting, as {ENV_PREFIX}MQTT__URL does."
        )
    # One underscore will do too, since a setting that is silently not found is hard to trace.
    for section in _Environment.model_fields:
        table: Any = _ConfigFile.model_fields[section].annotation
        for key in table.model_fields:
            if value := os.environ.get(f"{ENV_PREFIX}{section}_{key}".upper()):
                found.setdefault(section, {}).setdefault(key, value)
    if isinstance(shares := found.get("plant", {}).get("demand_shares"), str):
        with suppress(ValueError, RecursionError):  # Left as text, it is refused with the other faults.
            found["plant"]["demand_shares"] = tomllib.loads(f"shares = {shares}")["shares"]
    return found


def _with_defaults(data: dict[str, Any], environment: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Lay the environment over the file, and the file over the defaults that follow from the plant's id."""
    data = {"items": []} | data
    for section, values in environment.items():
        if isinstance(data.setdefault(section, {}), dict):
            data[section] = data[section] | values
    plant = data["plant"].get("id") if isinstance(data.get("plant"), dict) else None
    name = "".join(c if c.isalnum() or c in "-_." else "-" for c in plant[:100]) if isinstance(plant, str) else "plant"
    for section, values in (("mqtt", {"prefix": f"lotplan/{name}"}), ("store", {"path": f"{name}.db"})):
        if isinstance(data.setdefault(section, {}), dict):
            data[section] = values | data[section]
    return data


def _with_spreadsheets(
    data: dict[str, Any], context: dict[str, Path]
) -> tuple[dict[str, Any], dict[str, str], tuple[str, ...]]:
    """Add the rows of the files named under `[tables]`. See `WithTables` for the parts of the answer."""
    try:
        files = TableFiles.model_validate(data.get("tables", {}), context=context)
    except ValidationError:
        return data, {}, ()  # It is reported with the other faults of the file.
    if not files.paths:
        return data, {}, ()
    from adapters.config.spreadsheets import with_tables

    return with_tables(data, files)


def _in_sheet(fault: str, sheets: dict[str, str]) -> str:
    """A fault's place begins with its row, such as `item "a"`, or `item "a", route "b"` for a route."""
    places = [fault[: quotes.end()] for quotes in islice(re.finditer('"[^"]*"', fault), 2)]
    sheet = next((sheets[place] for place in reversed(places) if place in sheets), None)
    return f"{sheet}: {fault}" if sheet else fault


def _refusal(path: Path, faults: list[str], environment: dict[str, dict[str, Any]]) -> InputError:
    """Where the environment gave the value at fault, say so: the file would show nothing wrong."""
    lines = []
    for fault in faults[:_FAULTS_SHOWN]:
        variables = [
            f" (set by {ENV_PREFIX}{section.upper()}__{key.upper()})"
            for section, values in environment.items()
            for key in values
            if fault.startswith((f"{section}.{key}:", f"{section}: {quote(key)}"))
        ]
        lines.append(f"{path}: {_LOGIN.sub('…', fault)}{''.join(variables)}")
    if len(faults) > _FAULTS_SHOWN:
        lines.append(f"{path}: and {len(faults) - _FAULTS_SHOWN:,} more faults")
    return InputError("\n".join(lines))
