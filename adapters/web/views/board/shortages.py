"""What the board marks of the draft's shortages."""

from collections import defaultdict

from adapters.web.views.board.shapes import Cell, MissedOrder
from adapters.web.views.shapes import item_name
from planner.rolling.explaining.misses import Miss, misses
from planner.rolling.views import PlantView

_ORDERS_IN_A_CELL = 5


class Shortages:
    """The misses by period and item."""

    def __init__(self, view: PlantView) -> None:
        self._settings = view.settings
        self._misses: defaultdict[str, dict[str, list[Miss]]] = defaultdict(dict)
        for miss in misses(view.draft, view.settings) if view.draft else ():
            if not miss.over:
                self._misses[miss.period].setdefault(miss.item, []).append(miss)

    def count(self, period: str) -> int:
        """How many items fall short in a period."""
        return len(self._misses[period])

    def orders(self, cell: Cell) -> list[MissedOrder]:
        """The first orders with a time of day that a cell's items miss in its period."""
        short = self._misses[cell.period]
        found = (miss for item in {bar.item for bar in cell.bars} for miss in short.get(item, ()))
        hits = sorted(
            (order.due, miss.item, order.id, round(order.lost + order.late, 6))
            for miss in found
            for order in miss.orders
            if order.timed
        )
        return [
            MissedOrder(item=item, name=item_name(self._settings, item), id=order, due=due, missed=missed)
            for due, item, order, missed in hits[:_ORDERS_IN_A_CELL]
        ]
