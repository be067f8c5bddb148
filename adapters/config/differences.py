"""How one config differs from another, setting by setting, in the config's own terms."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from adapters.config.loading import Config
from planner.model.wording import counted, listed

Kind = Literal["item", "resource", "setting", "override", "profile"]
Change = Literal["added", "removed", "changed"]
Table = Mapping[str, Any]

_LONGEST_VALUE = 200
_NAMES_SHOWN = 5
_SECTIONS = ("plant", "schedule", "solver")
_NOUNS: dict[Kind, str] = {
    "item": "item",
    "resource": "line",
    "setting": "setting",
    "override": "override",
    "profile": "profile",
}


@dataclass(frozen=True)
class Difference:
    """Something that was added or removed, or one field of it that changed."""

    kind: Kind
    id: str  # An item's, a resource's or a profile's; a setting's key; or the item or resource of an override.
    change: Change
    field: str | None = None  # Such as `uses.mixer.unit_time`.
    before: str | None = None  # None where it is not set.
    after: str | None = None


def differences(old: Config, new: Config) -> list[Difference]:
    """All that differs in the settings and the profiles: what is removed first, then what is added, then the rest."""
    before, after = (config.settings.model_dump(mode="json", by_alias=True) for config in (old, new))
    found = [
        *_of_rows("item", _by_id(before["items"]), _by_id(after["items"])),
        *_of_rows("resource", _by_id(before["resources"]), _by_id(after["resources"])),
        *_of_overrides(before["overrides"], after["overrides"]),
        *_of_rows("profile", *({name: each.given for name, each in config.profiles.items()} for config in (old, new))),
    ]
    for section in _SECTIONS:
        fields = _of_fields(before[section], after[section], section)
        found += [Difference("setting", key, "changed", None, was, now) for key, was, now in fields]
    for table in ("items", "resources", "overrides"):
        if not _in_same_order(before[table], after[table]):
            found.append(Difference("setting", f"the order of the {table}", "changed"))
    return sorted(found, key=lambda each: ("removed", "added", "changed").index(each.change))


def in_words(found: list[Difference]) -> str:
    """Such as `1 item added (0099); 2 lines changed (mixer, jars)`. Empty if nothing differs."""
    groups: dict[tuple[Kind, Change], dict[str, None]] = {}
    for each in found:
        groups.setdefault((each.kind, each.change), {})[each.id] = None
    return "; ".join(
        f"{counted(len(ids), _NOUNS[kind])} {change} ({listed(ids, _NAMES_SHOWN)})"
        for (kind, change), ids in groups.items()
    )


def _by_id(rows: list[Table]) -> dict[str, Table]:
    return {row["id"]: row for row in rows}


def _of_rows(kind: Kind, before: Mapping[str, Table], after: Mapping[str, Table]) -> Iterator[Difference]:
    yield from (Difference(kind, name, "removed") for name in before if name not in after)
    for name, row in after.items():
        if name not in before:
            yield Difference(kind, name, "added")
        elif row != before[name]:
            yield from (Difference(kind, name, "changed", *field) for field in _of_fields(before[name], row))


def _of_overrides(before: list[Table], after: list[Table]) -> Iterator[Difference]:
    """An override has no id, so one that was edited shows as removed and added."""
    old, new = ({_key(row): row for row in rows} for rows in (before, after))
    for key, row in (old | new).items():
        subject = row.get("item") or row.get("resource") or ""
        rest = _shown({name: value for name, value in row.items() if name not in ("item", "resource")})
        if key not in new:
            yield Difference("override", subject, "removed", before=rest)
        elif key not in old:
            yield Difference("override", subject, "added", after=rest)


def _of_fields(before: Any, after: Any, path: str = "") -> Iterator[tuple[str, str | None, str | None]]:
    """Each value that differs, with its dotted path. Routes go by their id, and changeovers by their pair."""
    if before == after:
        return
    old, new = _as_table(before), _as_table(after)
    if old is None or new is None:
        yield path, _shown(before), _shown(after)
    elif old == new:
        yield f"the order of the {path}", None, None
    else:
        for key in dict.fromkeys([*old, *new]):
            yield from _of_fields(old.get(key), new.get(key), f"{path}.{key}" if path else key)


def _as_table(value: Any) -> Table | None:
    if isinstance(value, list) and all(isinstance(row, dict) for row in value):
        rows = {row.get("id") or f"{row.get('from') or 'any'} to {row.get('to')}": row for row in value}
        return rows if len(rows) == len(value) else None
    return value if isinstance(value, dict) else None


def _in_same_order(before: list[Table], after: list[Table]) -> bool:
    """Whether the rows that both have follow each other alike. The order can decide between equal plans."""
    old, new = (dict.fromkeys(row.get("id") or _key(row) for row in rows) for rows in (before, after))
    return [key for key in old if key in new] == [key for key in new if key in old]


def _key(row: Table) -> str:
    return json.dumps(row, sort_keys=True)


def _shown(value: Any) -> str | None:
    if value is None:
        return None
    text = _written(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(
            f"{key} = {{ {_written(each)} }}" if isinstance(each, dict) else f"{key} = {_written(each)}"
            for key, each in value.items()
        )
    if isinstance(value, list):
        return "; ".join(map(_written, value))
    if isinstance(value, float):
        return f"{value:.15g}"
    return value if isinstance(value, str) else json.dumps(value, default=str)
