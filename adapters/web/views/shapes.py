"""What the views have in common."""

from collections.abc import Iterator
from typing import Generic, TypeVar

from pydantic import BaseModel, Field

from planner.model.numbers import Figure
from planner.model.problem import Use
from planner.rolling.explaining.names import route_said, way_said
from planner.rolling.settings import ItemSettings, Settings

Row = TypeVar("Row")


class NotFoundError(Exception):
    """The request names something that is not there. The text is shown to the operator."""


class ItemRef(BaseModel):
    item: str
    name: str | None = Field(description="What people call it, if the config says.")


class RouteLots(BaseModel):
    """An item's lots on one of its routes. Each list has a figure for each period."""

    route: str
    name: str | None = Field(default=None, description="The route, by its line.")
    lots: list[Figure] = []
    pinned: list[Figure | None] = []


class ResourceRef(BaseModel):
    resource: str
    name: str | None


class Rows(BaseModel, Generic[Row]):
    """A stretch of a longer list."""

    total: int
    offset: int
    rows: list[Row]


class Search(BaseModel):
    """Which items, or lines, to list."""

    search: str = Field(default="", max_length=500, description="Words that the id or name must hold, in any case.")
    offset: int = Field(default=0, ge=0)
    limit: int = Field(default=50, ge=1, le=500)

    def matches(self, settings: Settings) -> Iterator[ItemSettings]:
        return (item for item in settings.items if self.finds(item.id, item.name))

    def finds(self, code: str, name: str | None) -> bool:
        text = f"{code} {name or ''}".casefold()
        return all(word in text for word in self.search.casefold().split())

    def stretch(self, total: int) -> slice:
        """A list may shrink under a reader who is on its last page, who then gets the new last page."""
        start = self.offset if self.offset < total else max(0, total - 1) // self.limit * self.limit
        return slice(start, start + self.limit)


def item_name(settings: Settings, item: str) -> str | None:
    """An item may have left the config since it was planned."""
    return settings.item[item].name if item in settings.item else None


def is_bought(settings: Settings, item: str) -> bool:
    return item in settings.item and settings.item[item].is_bought


def way_in_words(settings: Settings, item: str, route: str | None) -> str:
    """What people call an item, with its route if it has one."""
    return way_said(item, route, settings)


def route_name(settings: Settings, item: str, route: str | None) -> str | None:
    """What people call a route: mostly the name of its line."""
    return None if route is None else route_said(item, route, settings)


def uses_of(settings: Settings, item: str, route: str | None) -> dict[str, Use]:
    """The resources of an item on a route. There are none if either has left the config."""
    ways = settings.item[item].ways() if item in settings.item else []
    return next((way.uses for way in ways if way.id == route), {})


def resource_name(settings: Settings, resource: str) -> str | None:
    return settings.resource[resource].name if resource in settings.resource else None
