"""What the service had to say of a file that was just sent."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from planner.model.errors import InputError
from planner.rolling.messages.outgoing import RejectedMessage, StatusMessage

Reply = TypeVar("Reply", bound=BaseModel)


def status_notes(before: Iterable[bytes], since: Iterable[bytes], topic: str) -> list[str]:
    """The broker's confirmation says nothing of the service, which may not have subscribed when the file went out.

    Only a status from `before` the sending shows that it had.
    """
    earlier, later = list(_read(StatusMessage, before)), list(_read(StatusMessage, since))
    if not earlier:
        advice = "It has only just connected, so" if later else "If this one has not, start it and"
        return [
            f"No service had reported on {topic}, and a broker keeps messages only for a service that has connected "
            f"before. {advice} send the file again."
        ]
    if (earlier + later)[-1].state == "offline":
        return ["The service is offline. It takes the file when it is back, if the broker still has its session."]
    return []


def rejection_notes(payloads: Iterable[bytes], ids: Collection[str], name: str) -> list[str]:
    """Raises InputError where a whole message was rejected."""
    rejections = [rejection for rejection in _read(RejectedMessage, payloads) if rejection.id in ids]
    if whole := [rejection.reason for rejection in rejections if not rejection.rows]:
        share = "it" if len(whole) == len(ids) else f"{len(whole)} of its messages"
        raise InputError(f"{name}: the service rejected {share}: {whole[0]}")
    return [f"The service says: {rejection.reason}" for rejection in rejections]


def _read(model: type[Reply], payloads: Iterable[bytes]) -> Iterator[Reply]:
    for payload in payloads:
        with suppress(ValidationError):
            yield model.model_validate_json(payload)
