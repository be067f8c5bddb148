"""Recognising a message that has come before, so that it changes nothing."""

import hashlib
from dataclasses import dataclass, field
from itertools import islice

from planner.rolling.limits import REMEMBERED_MESSAGES

_SLACK = REMEMBERED_MESSAGES // 10
"""Forget in batches: dropping a dict's oldest key each time makes finding the next one ever slower."""


def digest(*parts: str | bytes) -> str:
    content = (part if isinstance(part, bytes) else part.encode("utf-8", "surrogatepass") for part in parts)
    return hashlib.blake2b(b"\0".join(content), digest_size=10).hexdigest()


@dataclass
class Repeats:
    """Digests of the latest messages. Each digest of content covers its topic too."""

    recent: dict[str, str] = field(default_factory=dict)  # Content by id; or, as a key, content that holds no id.
    lasting: dict[str, str] = field(default_factory=dict)  # Each topic's last message, and its last retained one.

    def content_of(self, topic: str, message_id: str) -> str | None:
        return self.recent.get(digest("id", topic, message_id))

    def has_seen(self, topic: str, content: str) -> bool:
        return content in self.recent or content in (self.lasting.get(f"last {topic}"), self.lasting.get(topic))

    def note(self, topic: str, content: str, message_id: str | None, *, retained: bool) -> None:
        key, value = (content, "") if message_id is None else (digest("id", topic, message_id), content)
        self.recent = _with_newest(self.recent, key, value)
        self.lasting = _with_newest(self.lasting, topic if retained else f"last {topic}", content)

    def copy(self) -> "Repeats":
        return Repeats(dict(self.recent), dict(self.lasting))


def _with_newest(table: dict[str, str], key: str, value: str) -> dict[str, str]:
    table.pop(key, None)
    table[key] = value
    return dict(islice(table.items(), _SLACK, None)) if len(table) > REMEMBERED_MESSAGES + _SLACK else table
