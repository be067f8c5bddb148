"""How quickly the board answers and is drawn at a large plant, beside the Draft view. It needs Chromium.

python -m benchmarks.page [--items 2000] [--lines 200] [--horizon 28] [--repeats 5]

A real service plans the plant and releases its first day. Every second line has a run order and clock times.
"""

import argparse
import random
import shutil
import statistics
import tempfile
import time

from playwright.sync_api import sync_playwright

from tests.adapters.web.plant import ZONE, Plant, day
from tests.support.network.brokers import wait_until

PLANNING_SECONDS = 300
# Each view's name, its address, its route, and an element that is there once it is drawn.
VIEWS = [
    ("Draft", "#draft", "draft", "#view tbody tr"),
    ("Board, 2 days", "#board", "board", ".board-chart a.bar"),
    ("Board, a week", "#board?periods=7", "board?periods=7", ".board-chart a.bar"),
    ("Board, the horizon", "#board?periods=120", "board?periods=120", ".board-chart a.bar"),
    ("Board, a search", "#board?search=sku-0007", "board?search=sku-0007", ".board-chart .board-line h3"),
    ("All run sheets", "#sheets", "run-sheets", ".sheet"),
]
# The time from the request for the page to the end of the first frame that holds the element.
DRAWN = """selector => document.querySelector(selector)
    && new Promise(done => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))"""


def config(items, lines, horizon):
    parts = [f'[plant]\nid = "large"\ntimezone = "{ZONE.key}"\nhorizon = {horizon}', "[solver]\nseconds = 2"]
    ordered = 'carry_over = true\nchangeovers = [{ from = "nuts", to = "*", time = 30, cost = 20 }]'
    for number in range(lines):
        line = f'[[resources]]\nid = "line-{number:03}"\nunit = "min"\nhours = "06:00-22:00"\ncapacity = 960'
        parts += [line, ordered if number % 2 == 0 else ""]
    for number in range(items):
        family = "nuts" if number // lines % 4 == 0 else "plain"
        parts += [
            f'[[items]]\nid = "sku-{number:04}"\nfamily = "{family}"\nsetup_cost = 30\nholding_cost = 0.2',
            f"uses = {{ line-{number % lines:03} = {{ unit_time = {5 * lines / items}, setup_time = 10 }} }}",
        ]
    return "\n".join(parts)


def plan_and_release(plant, items, horizon):
    def has_settled(first):
        overview = plant.get("overview")
        return overview["draft"] and not overview["planning"] and overview["open_periods"][0] == first

    dice, names = random.Random(1), [f"sku-{number:04}" for number in range(items)]
    plant.count(dict.fromkeys(names, 0))
    plant.forecast({name: [dice.randint(50, 150) for _ in range(horizon)] for name in names})
    wait_until(lambda: has_settled(day(1)), "the first draft", PLANNING_SECONDS)
    plant.send("command", {"action": "release", "period": day(1)})
    wait_until(lambda: has_settled(day(2)), "the release", PLANNING_SECONDS)


def route_ms(plant, route):
    start = time.perf_counter()
    plant.http.get(f"api/{route}").raise_for_status()
    return 1000 * (time.perf_counter() - start)


def drawn_ms(browser, address, selector):
    """In a new tab with an empty cache."""
    with browser.new_page(viewport={"width": 1440, "height": 900}) as page:
        page.goto(address, wait_until="commit")
        return page.wait_for_function(DRAWN, arg=selector).json_value()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name, default in (("items", 2000), ("lines", 200), ("horizon", 28), ("repeats", 5)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    text, repeats = config(given.items, given.lines, given.horizon), range(given.repeats)
    with tempfile.TemporaryDirectory() as folder, Plant(folder, text) as plant, sync_playwright() as playwright:
        plan_and_release(plant, given.items, given.horizon)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        lots = plant.get("overview")["draft"]["lots"]
        print(f"{given.items:,} items, {given.lines} lines, {lots:,} lots. Medians of {given.repeats}.\n")
        print("| View | Route, first time, ms | Route, ms | Drawn, ms |\n|---|---|---|---|")
        for name, address, route, selector in VIEWS:
            first, answered = route_ms(plant, route), statistics.median(route_ms(plant, route) for _ in repeats)
            drawn = statistics.median(drawn_ms(browser, plant.page_url + address, selector) for _ in repeats)
            print(f"| {name} | {first:.0f} | {answered:.0f} | {drawn:.0f} |")


if __name__ == "__main__":
    main()
