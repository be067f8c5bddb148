"""All the findings on an action, whatever messages it sends."""

from collections.abc import Iterator, Sequence

from planner.rolling.comparing.demand import forecast_findings, order_findings
from planner.rolling.comparing.findings import Finding
from planner.rolling.comparing.known import Known
from planner.rolling.comparing.overrides import override_findings
from planner.rolling.comparing.stock import count_findings, report_findings
from planner.rolling.planning.draft import Draft


def examine(
    messages: Sequence[tuple[str, bytes]], before: Known, after: Known, was: Draft | None, draft: Draft | None
) -> list[Finding]:
    """`messages` are topics without the prefix, and payloads. `was` is the draft without them."""

    def of(topic: str) -> Iterator[Finding]:
        match topic.partition("/")[0]:
            case "overrides":
                yield from override_findings(before, after, was, draft)
            case "forecast":
                yield from forecast_findings(topic, before, after)
            case "orders":
                yield from order_findings(topic, before, after)
            case "inventory":
                yield from count_findings([payload for name, payload in messages if name == topic], before, after)
            case "production":
                yield from report_findings(before, after)
            case "actuals" if after.values.settings.has_service_level:
                yield Finding("Past demand changes no stock and no forecast. It only sizes the protection.")
            case "actuals":
                yield Finding(
                    "Past demand only sizes the protection for a service level, and the config asks for none."
                )

    topics = dict.fromkeys(topic for topic, _ in messages)
    return list(dict.fromkeys(finding for topic in topics for finding in of(topic)))
