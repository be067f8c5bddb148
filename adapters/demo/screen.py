"""What the demo shows in the terminal."""

import contextlib
from collections.abc import Iterator

from rich.console import Console
from rich.table import Table
from rich.text import Text

from planner.model.problem import at
from planner.rolling.published import LotsMessage
from planner.rolling.settings import Settings
from planner.rolling.views import Draft, PlantView

BAR_WIDTH = 10


class Screen:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._console = Console(markup=False, highlight=False, emoji=False)

    def welcome(self, page: str, broker: str) -> None:
        settings = self._settings
        self._console.print(
            f"A made-up dairy with {len(settings.items)} products, a mixer and three packing lines.", style="bold"
        )
        self._console.print("Each night it sends a count and a forecast; each evening lotplan releases the next day.")
        self._console.print(
            f"\n  Page    {page}\n  Broker  {broker}, topics under {settings.prefix}/\n", soft_wrap=True
        )
        self._console.print("Ctrl+C stops it.", style="dim")

    @contextlib.contextmanager
    def compiling(self) -> Iterator[None]:
        progress = Console(stderr=True)
        progress.print("Compiling the search. This takes up to a minute, and happens only once.", highlight=False)
        with progress.status("Compiling"):
            yield

    def news(self, text: str, *, urgent: bool) -> None:
        self._console.print(f"\n{text}", style="bold red" if urgent else "dim")

    def release(self, number: int, release: LotsMessage, view: PlantView) -> None:
        day = self._settings.calendar.say(release.start, with_time=False)
        cases = sum(lot.quantity for lot in release.lots)
        what = f"{_counted(len(release.lots), 'lot')}, {cases:,.0f} cases" if release.lots else "nothing to make"
        self._console.print(Text.assemble((f"\nRelease {number}: {day} ({release.period})", "bold"), f"  {what}"))
        draft = next((draft for draft in (view.draft, view.previous) if draft and draft.id == release.plan), None)
        if draft is not None and release.lots:
            self._console.print(self._lines(release, draft))
        if draft is not None and draft.plan.bottlenecks:
            self._console.print(f"  Short: {draft.plan.bottlenecks[0].reason}", style="yellow")

    def _lines(self, release: LotsMessage, draft: Draft) -> Table:
        """A row for each resource. A lot is listed under the last one that it passes through."""
        table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
        for justify in ("left", "left", "right"):
            table.add_column(no_wrap=True, justify=justify)  # type: ignore[arg-type]
        table.add_column()
        for resource in draft.problem.resources:
            load = draft.plan.load[resource.id][0]
            capacity = at(resource.capacity, 0)
            lots = [
                f"{item.name or item.id} {lot.quantity:,.0f}"
                for lot in release.lots
                if list((item := self._settings.item[lot.item]).uses)[-1:] == [resource.id]
            ]
            used = f"{load:,.0f}/{capacity:,.0f} min" if capacity or load else "down"
            table.add_row(resource.id, _bar(load, capacity), used, "; ".join(lots))
        return table


def _bar(load: float, capacity: float) -> Text:
    filled = min(BAR_WIDTH, round(BAR_WIDTH * load / capacity)) if capacity else 0
    return Text.assemble(("█" * filled, "yellow" if load > capacity else "green"), ("·" * (BAR_WIDTH - filled), "dim"))


def _counted(number: int, thing: str) -> str:
    return f"{number} {thing}{'' if number == 1 else 's'}"
