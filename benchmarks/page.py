"""How quickly the board answers and is drawn at a large plant, beside the Draft view. It needs Chromium.

python -m benchmarks.page [--items 2000] [--lines 200] [--horizon 28] [--releases 10] [--repeats 5]

A real service plans the plant and releases its first days, one after the other, so that it has a history to follow.
Every second line has a run order and clock times. The views show the last day that is released.
"""

import argparse
import random
import shutil
import statistics
import tempfile
import time
from functools import partial

from playwright.sync_api import sync_playwright

from tests.adapters.web.plant import ZONE, Plant, day
from tests.support.network.brokers import wait_until

PLANNING_SECONDS = 300
# Each view's name, its address, its route, and an element that is there once it is drawn.
VIEWS = [
    ("Draft", "draft", "draft", "#view tbody tr"),
    ("Board, 2 days", *["board?start={day}"] * 2, ".board-chart a.bar"),
    ("Board, a week", *["board?start={day}&periods=7"] * 2, ".board-chart a.bar"),
    ("Board, the horizon", *["board?start={day}&periods=120"] * 2, ".board-chart a.bar"),
    ("Board, a search", *["board?start={day}&search=sku-0007"] * 2, ".board-chart .board-line h3"),
    ("All run sheets", "sheets?start={day}", "run-sheets?period={day}", ".sheet"),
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


def plan_and_release(plant, items, horizon, releases):
    def has_settled(first):
        overview = plant.get("overview")
        return overview["draft"] and not overview["planning"] and overview["open_periods"][0] == first

    dice, names = random.Random(1), [f"sku-{number:04}" for number in range(items)]
    plant.count(dict.fromkeys(names, 0))
    plant.forecast({name: [dice.randint(50, 150) for _ in range(horizon + releases - 1)] for name in names})
    wait_until(lambda: has_settled(day(1)), "the first draft", PLANNING_SECONDS)
    for ahead in range(1, releases + 1):
        plant.send("command", {"action": "release", "period": day(ahead)})
        wait_until(partial(has_settled, day(ahead + 1)), "a release", PLANNING_SECONDS)


def after_a_report_ms(plant, period, made):
    """The board's first answer after a report on a lot of that period, once the report has been planned for."""
    lot, draft = plant.payloads("lots")[-1]["lots"][0]["id"], plant.get("overview")["draft"]["id"]

    def is_planned():
        overview = plant.get("overview")
        return overview["draft"]["id"] != draft and not overview["planning"]

    plant.send("production", {"lots": [{"lot": lot, "made": made, "done": True}]})
    wait_until(is_planned, "the draft after a report", PLANNING_SECONDS)
    return route_ms(plant, f"board?start={period}")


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
    for name, default in (("items", 2000), ("lines", 200), ("horizon", 28), ("releases", 10), ("repeats", 5)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    text, repeats = config(given.items, given.lines, given.horizon), range(given.repeats)
    with tempfile.TemporaryDirectory() as folder, Plant(folder, text) as plant, sync_playwright() as playwright:
        plan_and_release(plant, given.items, given.horizon, given.releases)
        last = day(given.releases)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        lots = plant.get("overview")["draft"]["lots"]
        print(f"{given.items:,} items, {given.lines} lines, {lots:,} lots, {given.releases} releases.", end=" ")
        print(f"Medians of {given.repeats}.\n")
        print("| View | Route, first time, ms | Route, ms | Drawn, ms |\n|---|---|---|---|")
        for name, *places, selector in VIEWS:
            address, route = (place.format(day=last) for place in places)
            first, answered = route_ms(plant, route), statistics.median(route_ms(plant, route) for _ in repeats)
            drawn = statistics.median(drawn_ms(browser, f"{plant.page_url}#{address}", selector) for _ in repeats)
            print(f"| {name} | {first:.0f} | {answered:.0f} | {drawn:.0f} |")
        reported = statistics.median(after_a_report_ms(plant, last, made + 1) for made in repeats)
        print(f"\nThe board's route, first time after a report: {reported:.0f} ms.")


if __name__ == "__main__":
    main()
