"""What the demo shows in the terminal."""

import contextlib
from collections.abc import Iterator

from rich.console import Console
from rich.text import Text

from planner.model.problem import at
from planner.model.wording import counted
from planner.rolling.messages.floor import AmendmentMessage
from planner.rolling.messages.outgoing import LotsMessage
from planner.rolling.planning.draft import Draft
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import Period
from planner.rolling.views import PlantView

BAR_WIDTH = 20
DAYS_COMPARED = 6


class Screen:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._console = Console(markup=False, highlight=False, emoji=False)
        self._bases = set(settings.parents)
        self._name_width = max(len(resource.id) for resource in settings.resources)
        self._item_width = max(len(item.id) for item in settings.items)

    def welcome(self, page: str, broker: str) -> None:
        say, settings = self._console.print, self._settings
        products = len(settings.items) - len(self._bases)
        say(f"A made-up dairy with {products} products, a mixer and four packing lines.", style="bold")
        say("Yoghurt, kefir and quark are made of bases that ferment overnight. All expire.")
        say("Two lines fill cups, where the order matters: nuts are followed by a wash.")
        say("Over MQTT it sends a forecast each week, and each day its production, stock")
        say("and open orders. Before the early shift, lotplan releases the day's lots.")
        say("In the first week a lot fails, and in the second a line breaks down.\n")
        say(Text.assemble("  Page    ", (page, "bold cyan")), soft_wrap=True)
        say(f"  Broker  {broker}, topics under {settings.prefix}/\n", soft_wrap=True)
        say("Ctrl+C stops it.", style="dim")

    def farewell(self, releases: int) -> None:
        self._console.print(f"\nStopped after {counted(releases, 'release')}. To plan your own plant: lotplan init")

    @contextlib.contextmanager
    def compiling(self) -> Iterator[None]:
        progress = Console(stderr=True)
        progress.print("\nCompiling the search. This takes a minute or so, and happens only once.", highlight=False)
        with progress.status("Compiling"):
            yield

    def news(self, text: str, *, urgent: bool) -> None:
        self._console.print(f"\n{text}", style="bold red" if urgent else "dim")

    def release(self, number: int, release: LotsMessage, view: PlantView) -> None:
        day = self._settings.calendar.say(release.start, with_time=False)
        cases = sum(lot.quantity for lot in release.lots if lot.item not in self._bases)
        base = sum(lot.quantity for lot in release.lots if lot.item in self._bases)
        what = f"{counted(len(release.lots), 'lot')}, {cases:,.0f} cases" if release.lots else "nothing to make"
        what += f", {base:,.0f} kg of base" if base else ""
        self._console.print(Text.assemble((f"\nRelease {number} for {day}", "bold"), f" ({release.period}): {what}"))
        draft = next((draft for draft in (view.draft, view.previous) if draft and draft.id == release.plan), None)
        if draft is None or not release.lots:
            return
        for resource in draft.problem.resources:
            self._load(resource.id, draft.plan.load[resource.id][0], at(resource.capacity, 0))
            if self._settings.resource[resource.id].is_ordered:
                self._run_order(release, resource.id)
            else:
                self._lots(release, resource.id)
        reasons = (each.reason for causes in (draft.plan.bottlenecks, draft.plan.shortages) for each in causes)
        if reason := next(filter(None, reasons), None):
            self._console.print(f"  Short: {reason}", style="yellow")

    def amendment(self, amendment: AmendmentMessage) -> None:
        for lot in amendment.lots:
            added = f"Added to the release for {self._settings.calendar.say(amendment.start, with_time=False)}"
            self._console.print(f"  {added}: {lot.quantity:,.0f} {lot.item}", style="green")

    def way_round(self, resource: str, before: Draft, after: Draft) -> None:
        """A broken line's load in the drafts before and after the news."""
        days = [period for period in after.periods if period in before.periods][:DAYS_COMPARED]
        rows = [
            (f"{resource}, minutes", [self._settings.calendar.name(day).rpartition(" ")[0] for day in days], "dim"),
            ("planned before", [self._minutes(before, resource, day) for day in days], ""),
            ("planned now", [self._minutes(after, resource, day) for day in days], "bold"),
        ]
        for title, cells, style in rows:
            self._console.print(f"  {title:<20}" + "".join(f"{cell:>9}" for cell in cells), style=style)
        if unmet := sum(shortage.unmet for shortage in after.plan.shortages):
            self._console.print(f"  The new plan leaves {unmet:,.0f} cases of the forecast unmet.", style="yellow")
        else:
            self._console.print("  The new plan works around it, and still meets the whole forecast.", style="green")

    def _minutes(self, draft: Draft, resource: str, day: Period) -> str:
        t = draft.periods.index(day)
        if at(next(each for each in draft.problem.resources if each.id == resource).capacity, t):
            return f"{draft.plan.load[resource][t]:,.0f}"
        usual = self._settings.resource[resource].capacity
        weekday = self._settings.calendar.weekdays(day)[0]
        return "down" if (list(usual.values())[weekday] if isinstance(usual, dict) else usual) else "closed"

    def _load(self, resource: str, load: float, capacity: float) -> None:
        line = Text(f"  {resource:<{self._name_width}}  ")
        if capacity:
            filled = min(BAR_WIDTH, round(BAR_WIDTH * load / capacity))
            line.append("█" * filled, "yellow" if load > capacity else "green")
            line.append("·" * (BAR_WIDTH - filled), "dim")
            line.append(f"  {min(load, capacity):3,.0f} of {capacity:,.0f} min")
        else:
            line.append("down", "bold red")
        if load - capacity >= 1:
            line.append(f" + {load - capacity:,.0f} overtime", "yellow")
        self._console.print(line)

    def _run_order(self, release: LotsMessage, resource: str) -> None:
        zone, lots = self._settings.calendar.zone, [lot for lot in release.lots if lot.resource == resource]
        for lot in sorted(lots, key=lambda lot: lot.position or 0):
            times = "-".join(f"{moment.astimezone(zone):%H:%M}" for moment in (lot.start, lot.end) if moment)
            self._console.print(f"  {lot.quantity:7,.0f} {lot.item:<{self._item_width}} {times}".rstrip())
        for setup in (setup for setup in release.setups_ahead if setup.resource == resource):
            self._console.print(f"  {'then':>7} set up for {setup.item}", style="dim")

    def _lots(self, release: LotsMessage, resource: str) -> None:
        """In columns, under the last resource that they pass through."""
        items = self._settings.item
        lots = [lot for lot in release.lots if list(items[lot.item].uses)[-1:] == [resource]]
        cells = [f"{lot.quantity:7,.0f} {lot.item:<{self._item_width}}" for lot in lots]
        across = max(1, (self._console.width - 2) // len(cells[0])) if cells else 1
        for first in range(0, len(cells), across):
            self._console.print(f"  {''.join(cells[first : first + across]).rstrip()}")
