"""The files that `lotplan init` writes: a small plant that runs as it is, for the user to make their own."""

import json
import tomllib
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from adapters.tables.catalogue import ITEM_FIELDS, RESOURCE_FIELDS, WEEKDAYS, Record
from adapters.tables.formats.writing import Page, to_csv, to_workbook
from adapters.tables.forms import LINE_FIELDS, changeovers_page, items_page, recipes_page, resources_page, routes_page
from adapters.tables.master_data.columns import LENGTHS, SERVICE_LEVEL

CONFIG, FORECAST, STOCK, WORKBOOK = "plant.toml", "forecast.csv", "stock.csv", "plant.xlsx"

FORECAST_DAYS = 42  # two weeks beyond the horizon, so that the sample does not run out on its second day
_WEEKLY_DEMAND = {
    "0042": (300, 260, 280, 320, 400, 150, 0),
    "0043": (120, 140, 100, 160, 180, 60, 0),
    "0107": (80, 0, 110, 0, 150, 0, 0),
}
_STOCK = Page("Stock", ("item", "on_hand"), [("0042", 180), ("0043", 240), ("0107", 150)])
_RESOURCES_START, _OVERRIDES_START = "# Resources are", "# Holidays"
_IN_WORKBOOK = f"""[tables]
resources = "{WORKBOOK}"  # its sheet Resources: the lines, and the time that they have in a period
items = "{WORKBOOK}"      # its sheet Items: the products, with their costs, rules and times
routes = "{WORKBOOK}"     # its sheet Routes: for a product that can be made on either of two lines
changeovers = "{WORKBOOK}"  # its sheet Changeovers: washes and the like, between the families on a line
recipes = "{WORKBOOK}"    # its sheet Recipes: how much of each component one unit of a product takes

"""


def examples() -> Path:
    """The example plants: inside the package once it is installed, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "examples" if (package / "examples").is_dir() else package.parent / "config"


def starter_config(plant: str, timezone: str) -> str:
    text = (examples() / CONFIG).read_text(encoding="utf-8")
    for key, sample, value in (("timezone", "UTC", timezone), ("id", "my-plant", plant)):
        text = text.replace(f'{key} = "{sample}"', f"{key} = {json.dumps(value, ensure_ascii=False)}", 1)
    return text


def starter_files(config: str, today: date, *, workbook: bool) -> dict[str, bytes]:
    """By name. The forecast starts tomorrow, as the first plan does."""
    days = [today + timedelta(days=ahead) for ahead in range(1, FORECAST_DAYS + 1)]
    demand = {item: [week[day.weekday()] for day in days] for item, week in _WEEKLY_DEMAND.items()}
    if not workbook:
        rows = [(item, day, series[t]) for t, day in enumerate(days) for item, series in demand.items() if series[t]]
        forecast = Page("Demand", ("item", "due", "quantity"), rows)
        return {CONFIG: config.encode(), FORECAST: to_csv(forecast), STOCK: to_csv(_STOCK)}
    forecast = Page("Demand", ("item", *days), [(item, *series) for item, series in demand.items()])
    without_tables = (
        config[: config.rindex(_RESOURCES_START)] + _IN_WORKBOOK + config[config.rindex(_OVERRIDES_START) :]
    )
    return {
        CONFIG: without_tables.encode(),
        WORKBOOK: to_workbook([*_catalogue(tomllib.loads(config)), forecast, _STOCK]),
    }


def _catalogue(config: dict[str, Any]) -> list[Page]:
    figures = (f"{field} (days)" if field in LENGTHS else field for field in ITEM_FIELDS if field != "initial_stock")
    item_fields = ["name", "family", *figures, *SERVICE_LEVEL]
    resource_fields = [*RESOURCE_FIELDS, *(f"capacity {day[:3]}" for day in WEEKDAYS), *LINE_FIELDS]
    return [
        items_page(config["items"], [resource["id"] for resource in config["resources"]], item_fields),
        resources_page([_with_weekday_columns(resource) for resource in config["resources"]], resource_fields),
        routes_page(config["items"]),
        changeovers_page(config["resources"]),
        recipes_page(config["items"]),
    ]


def _with_weekday_columns(resource: Record) -> Record:
    if not isinstance(week := resource["capacity"], dict):
        return resource
    return resource | {"capacity" if day == "default" else f"capacity {day}": time for day, time in week.items()}
