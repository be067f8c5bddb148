"""What can be said about sending a file: as flags of `lotplan send`, as fields of the upload, or in a profile."""

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self, get_type_hints

from pydantic import BaseModel, ConfigDict, Field, create_model, model_validator

from adapters.tables.options import ReadOptions, flag_for
from planner.model.errors import InputError, did_you_mean, quote
from planner.model.wording import listed

Kind = Literal["forecast", "inventory", "orders", "production", "actuals"]

READING_FLAGS = tuple(option.name for option in dataclasses.fields(ReadOptions))
_NOUNS: dict[Kind, str] = {
    "forecast": "a forecast",
    "inventory": "a count",
    "orders": "a list of orders",
    "production": "a production report",
    "actuals": "actuals",
}
_ONLY_FOR: dict[str, tuple[Kind, ...]] = {
    "replace": ("forecast", "actuals"),
    "span": ("forecast", "actuals"),
    "forecast_column": ("actuals",),
    "order_column": ("orders",),
    "expires_column": ("inventory",),
    "available_column": ("inventory",),
    "lot_column": ("production",),
    "as_of": ("inventory", "orders", "production"),
    "complete": ("inventory", "orders"),
    "skip_unknown": ("inventory", "orders"),
    "close_all": ("orders",),
}

if TYPE_CHECKING:
    _ReadingFlags = BaseModel
else:
    # Made from ReadOptions, so that a new way to read a file reaches the profiles and the upload by itself.
    _ReadingFlags = create_model(
        "ReadingFlags", **{name: (kind | None, None) for name, kind in get_type_hints(ReadOptions).items()}
    )


class Profile(_ReadingFlags):
    """The flags that suit one export every time it is sent: a table under `[profiles]`. None means not given."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    kind: Kind | None = None
    source: str | None = Field(default=None, max_length=200)
    replace: bool | None = None
    complete: bool | None = None
    skip_unknown: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _holds_every_time(cls, table: Any) -> Any:
        for name in ("as_of", "close_all") if cls is Profile and isinstance(table, dict) else ():
            if name in table:
                raise ValueError(f"{name} is true of one file only. Give {flag_for(name)} when you send that file.")
        return table

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        if type(self) is Profile and self.kind and (fault := misplaced_flag(self.kind, self.given)):
            raise ValueError(fault)
        return self

    @property
    def given(self) -> dict[str, Any]:
        """The flags that have a value."""
        return {name: value for name, value in self if value is not None}

    @property
    def read_options(self) -> ReadOptions:
        """The flags that settle how the file is read."""
        return ReadOptions(**{name: value for name, value in self.given.items() if name in READING_FLAGS})


class Flags(Profile):
    """Everything that is said about sending one file."""

    kind: Kind
    profile: str | None = Field(default=None, max_length=200, description="Its flags stand where none is given.")
    as_of: str | None = None
    close_all: bool | None = None

    def over_profile(self, profiles: Mapping[str, Profile]) -> Self:
        """These flags, with those of the profile that they name filled in where none is given."""
        if self.profile is None:
            return self
        if (profile := profiles.get(self.profile)) is None:
            known = f"It has {listed(map(quote, profiles))}." if profiles else "Add one as [profiles.NAME]."
            hint = did_you_mean(self.profile, profiles) or f" {known}"
            raise InputError(f"The config has no profile {quote(self.profile)}.{hint}")
        if profile.kind not in (None, self.kind):
            raise InputError(f"The profile {quote(self.profile)} is for {profile.kind}, not for {self.kind}.")
        return self.model_copy(update=profile.given | self.given)


def misplaced_flag(kind: Kind, given: Mapping[str, Any]) -> str | None:
    """What is wrong, if a flag is given that would do nothing for this kind of file."""
    for name, kinds in _ONLY_FOR.items():
        if given.get(name) not in (None, False) and kind not in kinds:
            return f"{flag_for(name)} is for {' or '.join(_NOUNS[each] for each in kinds)}, not for {_NOUNS[kind]}."
    return None
