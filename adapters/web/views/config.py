"""The config that the service runs with, and what a reload would change."""

from datetime import datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field

from adapters.config.differences import Change, Difference, Kind, in_words
from adapters.config.loading import Config
from adapters.config.rereading import Loaded, Reading
from adapters.web.views.shapes import item_name, resource_name
from planner.rolling.views import PlantView

DIFFERENCES_SHOWN = 200


class ConfigDifference(BaseModel):
    kind: Kind
    id: str = Field(description="An id, a profile's name, a setting's key, or the item or resource of an override.")
    name: str | None = Field(description="What people call the item or resource, if the config says.")
    change: Change
    field: str | None = Field(description="The field that changed, such as `uses.mixer.unit_time`.")
    before: str | None = Field(description="The running value, as text. Null where it is not set.")
    after: str | None = Field(description="The value in the files, as text. Null where it is not set.")


class OnDisk(BaseModel):
    """The files as they are now, against the config that is running."""

    state: Literal["same", "differs", "faulty", "unavailable"] = Field(
        description="`faulty`: a reload would be refused. `unavailable`: this service cannot reload now."
    )
    summary: str = Field(default="", description="What differs, in a line; or why there can be no reload.")
    faults: list[str] = Field(default=[], description="Each names the file, the place and the cause.")
    total: int = Field(default=0, description="How many differences a reload would apply.")
    differences: list[ConfigDifference] = Field(default=[], description=f"The first {DIFFERENCES_SHOWN} of them.")
    needs_restart: list[str] = Field(default=[], description="Settings that differ, and that no reload can apply.")
    oddities: list[str] = Field(default=[], description="What is valid but looks odd, and is new.")


class ConfigView(BaseModel):
    file: str = Field(description="The config's path, on the service's machine.")
    tables: list[str] = Field(description="The files that it names under `[tables]`, from its folder.")
    since: datetime = Field(description="The start, or the last reload that changed anything.")
    reloaded: bool = Field(description="Whether `since` is the time of a reload.")
    items: int = Field(description="How many are loaded.")
    resources: int = Field(description="How many are loaded.")
    profiles: list[str] = Field(description="Their names.")
    from_environment: list[str] = Field(description="Settings for which the environment outranks the file.")
    refused: list[str] = Field(description="Why the last reload was refused. Empty after a good one.")
    uncounted: list[str] = Field(description="Items that the draft leaves out until they are counted.")
    on_disk: OnDisk


def config_view(loaded: Loaded, view: PlantView, found: OnDisk) -> ConfigView:
    config, planned = loaded.config, view.draft.opening if view.draft and not view.planning else None
    folder = config.path.absolute().parent
    return ConfigView(
        file=_text(config.path.absolute()),
        tables=[_text(path.relative_to(folder) if path.is_relative_to(folder) else path) for path in config.tables],
        since=loaded.since,
        reloaded=loaded.reloaded,
        items=len(config.settings.items),
        resources=len(config.settings.resources),
        profiles=list(config.profiles),
        from_environment=list(config.from_environment),
        refused=list(loaded.faults),
        uncounted=[item for item in view.settings.item if item not in planned] if planned else [],
        on_disk=found,
    )


def on_disk(reading: Reading, running: Config) -> OnDisk:
    def shown(each: Difference) -> ConfigDifference:
        settings = (running if each.change == "removed" else reading.config).settings
        name_of = {"item": item_name, "resource": resource_name}.get(each.kind)
        return ConfigDifference(name=name_of(settings, each.id) if name_of else None, **vars(each))

    return OnDisk(
        state="differs" if reading.differences or reading.needs_restart else "same",
        summary=in_words(reading.differences),
        total=len(reading.differences),
        differences=[shown(each) for each in reading.differences[:DIFFERENCES_SHOWN]],
        needs_restart=reading.needs_restart,
        oddities=reading.oddities,
    )


def _text(path: Path) -> str:
    """A file's name need not be valid Unicode."""
    return str(path).encode(errors="replace").decode()
