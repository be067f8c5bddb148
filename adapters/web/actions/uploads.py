"""Turns an uploaded file into messages, as `lotplan send` does, and says what the upload's form should offer."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any, get_args

from pydantic import BaseModel, Field

from adapters.tables.options import Unsettled
from adapters.tables.sending.flags import READING_FLAGS, Flags, Kind, Profile
from adapters.tables.sending.outgoing import encode, flagged_messages, topic_of
from adapters.web.actions.proposals import Proposal
from adapters.web.host import Unsent
from planner.model.errors import InputError
from planner.rolling.settings import Settings

_LABELS = {"decimal": "Decimal mark", "date_order": "Dates", "span": "Each date stands for"}
_TIME_LABELS = {"orders": "Exported at", "production": "Reported at"}
_FLAG = re.compile(rf"(?<![\w\"-])--(no-)?({'|'.join(Flags.model_fields).replace('_', '-')})(?![\w-])")


class Upload(Flags):
    """The flags of `lotplan send`."""

    name: str = Field(default="upload", max_length=255, description="The file's name, for messages.")


class FormField(BaseModel):
    """A flag that settles how a file is read."""

    name: str
    label: str
    choices: list[str] = Field(description="Empty where any text will do.")


class UploadForm(BaseModel):
    """What the upload offers."""

    profiles: dict[str, dict[str, Any]] = Field(description="The config's profiles, each with the flags that it sets.")
    reading: list[FormField]


def upload_form(profiles: Mapping[str, Profile]) -> UploadForm:
    """The profiles, and a field for each flag that settles how a file is read."""
    reading = [FormField(name=name, label=_label(name), choices=_choices(name)) for name in READING_FLAGS]
    return UploadForm(profiles={name: profile.given for name, profile in profiles.items()}, reading=reading)


def propose_upload(
    upload: Upload, data: bytes, settings: Settings, now: datetime, profiles: Mapping[str, Profile] | None = None
) -> Proposal:
    """The file's messages, with its summary and notes in the words of the form."""
    upload = upload.over_profile(profiles or {})
    topic = topic_of(upload.kind, (upload.source or "").strip() or None)
    try:
        outgoing = flagged_messages(upload, data, upload.name, settings, now)
    except Unsettled:
        raise
    except InputError as error:
        raise InputError(_in_form_words(str(error), upload.kind)) from None
    notes = [_in_form_words(note, upload.kind) for note in outgoing.notes]
    if upload.kind in ("forecast", "orders", "actuals"):
        notes.append(f"It goes on the topic “{topic}”. Sources add up.")
    messages = [Unsent(topic, encode(payload)) for payload in outgoing.payloads]
    return Proposal(messages, f"{upload.name}: {outgoing.summary}.", notes)


def _label(name: str, kind: Kind = "inventory") -> str:
    if name == "as_of":
        return _TIME_LABELS.get(kind, "Counted at")
    return _LABELS.get(name, name.replace("_", " ").capitalize())


def _choices(name: str) -> list[str]:
    return [value for kind in get_args(Flags.model_fields[name].annotation) for value in get_args(kind)]


def _in_form_words(text: str, kind: Kind) -> str:
    """The readers name the flags of `lotplan send`, which on the page are fields of a form."""
    return _FLAG.sub(lambda flag: f"“{_label(flag[2].replace('-', '_'), kind)}”{' off' if flag[1] else ''}", text)
