"""What `lotplan check` says of shelf lives, recipes and lead times."""

import pytest

from adapters.config.odd_materials import odd_materials
from adapters.config.oddities import oddities
from planner.rolling.settings import Settings
from tests.support.samples.plants import at

MADE = {"holding_cost": 1, "uses": {"vat": {"unit_time": 1}}}


def plant(cup=None, milk=None):
    items = [
        {"id": "cup", "components": {"base": 1}, "shelf_life": "5d", **MADE, **(cup or {})},
        {"id": "base", "components": {"milk": 1}, "lead_time": 1, **MADE},
        {"id": "milk", "lead_time": "2d", "shelf_life": 3, **(milk or {})},
    ]
    resources = [{"id": "vat", "capacity": 100}]
    return Settings(prefix="a", plant={"id": "a", "timezone": "UTC", "horizon": 7}, resources=resources, items=items)


def test_an_ordinary_plant_has_no_warning():
    assert list(oddities(plant(), at("1 12:00"))) == []


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"cup": {"shelf_life": "12h"}}, '"cup" has a shelf_life of 12h, which is under one period'),
        ({"cup": {"shelf_life": "1d", "min_stock": 5}}, "no lot can keep its min_stock"),
        ({"cup": {"components": {"base": 0}}}, 'it takes 0 of its component "base"'),
        ({"cup": {"uses": {}, "lead_time": 1}}, '"cup" has components and a lead_time, but uses no resource'),
        ({"cup": {"uses": {}, "lead_time": 1, "components": {}}}, '"cup" is bought, and is in no recipe'),
        ({"milk": {"lead_time": 0}}, '"milk" is a component that uses no resource'),
        ({"milk": {"lead_time": 7}}, '"milk" has a lead time of 7 periods, and plant.horizon is 7'),
        ({"milk": {"lead_time": 6}}, '"base" has, with its components, a lead time of 7 periods'),
    ],
)
def test_each_oddity_is_named_once(changes, said):
    (found,) = odd_materials(plant(**changes))
    assert said in found
