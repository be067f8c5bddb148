"""The features that a problem may have beyond plain lot sizing, and that a method may or may not be valid for.

Each engine, bound and neighbourhood lists the features that it is valid for, and runs only where
`instance.features in VALID_FOR`. So a new feature switches them all off, until each has been taught it.
"""

from enum import Flag, auto


class Feature(Flag):
    """A set of features. Each is named for the field of the problem that brings it in."""

    NONE = 0
    LOT_MULTIPLE = auto()
    MIN_LOT = auto()
    MAX_LOT = auto()
    MAX_STOCK = auto()
    PINNED = auto()
    MIN_STOCK_COST = auto()
    BACKLOG_COST = auto()
    PRIORITY = auto()
    OVERTIME = auto()
    ROUTES = auto()  # an item has more than one operation
    CARRY_OVER = auto()
    CHANGEOVERS = auto()
    SHELF_LIFE = auto()  # or `expiring`: some stock can expire within the horizon
    COMPONENTS = auto()
    LEAD_TIME = auto()
    RECEIPTS = auto()

    def beyond(self, valid_for: "Feature") -> str:
        """The field names of those of these features that are not in `valid_for`, for a message."""
        return ", ".join(str(feature.name).lower() for feature in self & ~valid_for)


# Never add a new feature to these four: every method that lists them would then claim to know it.
LOT_RULES = Feature.LOT_MULTIPLE | Feature.MIN_LOT | Feature.MAX_LOT | Feature.PINNED
STOCK_RULES = Feature.MAX_STOCK | Feature.MIN_STOCK_COST | Feature.BACKLOG_COST | Feature.PRIORITY
ORDER_RULES = Feature.CARRY_OVER | Feature.CHANGEOVERS
MATERIAL_RULES = Feature.SHELF_LIFE | Feature.COMPONENTS | Feature.LEAD_TIME | Feature.RECEIPTS
