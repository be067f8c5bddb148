"""What the service has done, as lines in its log and as totals for the metrics."""

from collections import Counter
from typing import Any

import structlog

from planner.rolling.events import Amended, Effect, Publish, Released
from planner.rolling.settings import Settings

log = structlog.get_logger()


class Activity:
    def __init__(self, settings: Settings) -> None:
        self._prefix = settings.topic("")
        self._messages: Counter[str] = Counter()
        self._totals: dict[str, float] = dict.fromkeys(
            ("rejected", "solves", "solve_failures", "releases", "amendments"), 0
        )
        self._totals["solve_seconds"] = 0.0
        self._status: dict[str, Any] = {}
        self._plan: str | None = None

    def totals(self) -> dict[str, Any]:
        """Named as the fields of the page's `Health`."""
        return {"messages": dict(self._messages), **self._totals}

    def message(self, topic: str) -> None:
        self._messages[topic.removeprefix(self._prefix).partition("/")[0]] += 1
        log.debug("message", topic=topic)

    def solve(self, seconds: float, failure: str | None = None) -> None:
        self._totals["solves"] += 1
        self._totals["solve_seconds"] += seconds
        if failure is not None:
            self._totals["solve_failures"] += 1
            log.error("solve failed", reason=failure)

    def effect(self, effect: Effect) -> None:
        if isinstance(effect, Released):
            self._totals["releases"] += 1
            release = effect.release
            log.info("release", period=release.period, lots=len(release.lots), late=release.late, id=release.id)
        elif isinstance(effect, Amended):
            self._totals["amendments"] += 1
            amendment = effect.amendment
            log.info("amendment", period=amendment.period, lots=len(amendment.lots), id=amendment.id)
        elif isinstance(effect, Publish):
            self._published(effect.topic.removeprefix(self._prefix), effect.payload)

    def _published(self, topic: str, payload: dict[str, Any]) -> None:
        if topic == "rejected":
            self._totals["rejected"] += 1
            log.warning("rejected", topic=payload["topic"], id=payload["id"], reason=payload["reason"])
        elif topic == "plan" and payload["id"] != self._plan:
            self._plan = payload["id"]
            log.info("plan", **{key: payload[key] for key in ("trigger", "status", "cost", "engine", "id")})
        elif topic == "status":
            self._status_changed(payload)

    def _status_changed(self, status: dict[str, Any]) -> None:
        shown = {key: status[key] for key in ("state", "waiting_for", "next_release_at") if status.get(key)}
        if any(status.get(key) != self._status.get(key) for key in ("state", "waiting_for")):
            log.info("status", **shown)
        for warning in status.get("warnings", []):
            if warning not in self._status.get("warnings", []):
                log.warning("warning", text=warning)
        self._status = status
