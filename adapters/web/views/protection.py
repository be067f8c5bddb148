"""The service levels that are asked for and reached, as the page lists them."""

from pydantic import BaseModel, Field

from planner.model.numbers import Figure
from planner.rolling.messages.outgoing import ItemProtection, PlanMessage


class ServiceSummary(BaseModel):
    """The plant's level, and how its items' protection stands."""

    level: float | None = Field(description="The plant's. Null if only items have one.")
    reached: float | None = Field(description="By the items that share it, together. Null until any is known.")
    periods: int = Field(description="How many periods `reached` is taken over.")
    items: int = Field(description="How many items have a level, their own or the plant's.")
    own_levels: int = Field(description="How many have their own.")
    assumed: int = Field(description="How many have too little history, so that their protection is assumed.")
    protection: Figure = Field(description="The stock to keep, over all items, in a mean period.")


class ItemService(BaseModel):
    """One item's level, in brief."""

    level: float
    own_level: bool
    reached: float | None
    protection: Figure = Field(description="The stock to keep in a mean period.")
    assumed: bool
    out_of_reach: bool


def protection_of(plan: PlanMessage, item: str) -> ItemProtection | None:
    """None for an item that has no level."""
    return plan.protection.items.get(item) if plan.protection else None


def service_summary(plan: PlanMessage) -> ServiceSummary | None:
    """None for a plant that has no level."""
    if (protection := plan.protection) is None:
        return None
    items = protection.items.values()
    return ServiceSummary(
        level=protection.level,
        reached=protection.reached,
        periods=protection.periods,
        items=len(items),
        own_levels=sum(item.own_level for item in items),
        assumed=sum(item.assumed for item in items),
        protection=round(sum(map(_mean_quantity, items)), 6),
    )


def item_service(plan: PlanMessage, item: str) -> ItemService | None:
    """None for an item that has no level."""
    if (own := protection_of(plan, item)) is None:
        return None
    return ItemService(
        level=own.level,
        own_level=own.own_level,
        reached=own.reached,
        protection=round(_mean_quantity(own), 6),
        assumed=own.assumed,
        out_of_reach=own.out_of_reach is not None,
    )


def _mean_quantity(item: ItemProtection) -> float:
    return sum(item.quantity) / max(1, len(item.quantity))
