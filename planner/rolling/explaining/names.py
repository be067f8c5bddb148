"""Items, lines and routes as a planner knows them: by their names, and by their ids only where they have none."""

import re
from collections.abc import Iterable

from planner.model.wording import listed
from planner.rolling.settings import Settings


def item_said(item: str, settings: Settings) -> str:
    return (settings.item[item].name if item in settings.item else None) or item


def line_said(line: str, settings: Settings) -> str:
    return (settings.resource[line].name if line in settings.resource else None) or line


def route_said(item: str, route: str, settings: Settings) -> str:
    """The lines that set a route apart from its item's other routes, or its id where they do not."""
    routes = {each.id: each.uses for each in settings.item[item].routes} if item in settings.item else {}
    lines = routes.pop(route, {})
    if route in lines:
        return line_said(route, settings)
    own = [line for line in lines if not routes or any(line not in others for others in routes.values())]
    if not own or any(all(line in others for line in own) for others in routes.values()):
        return route
    return listed(line_said(line, settings) for line in own)


def way_said(item: str, route: str | None, settings: Settings) -> str:
    """An item, with its route if it has one: `Jam on Filler 2`."""
    return item_said(item, settings) + ("" if route is None else f" on {route_said(item, route, settings)}")


def with_names(reason: str, items: Iterable[str | None], line: str | None, settings: Settings) -> str:
    """A plan's reason for a shortage, with names for the ids of these items and of this line.

    An id can be any word or figure, so it is replaced only at the places where such a reason has one.
    """
    names = {item: item_said(item, settings) for item in items if item}
    item_ids = "|".join(map(re.escape, sorted(names, key=len, reverse=True))) or "(?!)"
    line_id = re.escape(line) if line else "(?!)"
    places = (
        rf"(?P<before>^|: )(?P<line>{line_id})(?= (?:needs|has only|has no room) )",
        rf"(?P<start>^|: )(?P<subject>{item_ids})(?= (?:is short|has a) )",
        rf"(?P<of>(?:more|enough|rules) of |its component )(?P<object>{item_ids})(?=[ ,])",
    )

    def named(found: re.Match[str]) -> str:
        if found["line"]:
            return found["before"] + line_said(found["line"], settings)
        return (found["start"] or found["of"] or "") + names[found["subject"] or found["object"]]

    return re.sub("|".join(places), named, reason)
