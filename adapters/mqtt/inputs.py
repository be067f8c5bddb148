"""Which inputs a broker must let the service read, and what is said of the others."""

OPTIONAL_INPUTS = ("orders", "production", "actuals")
"""A plant can be planned without these, and an ACL that lists its topics one by one may be older than they are."""


def not_subscribed(topic: str) -> str:
    """The warning for an optional input to which the broker refuses a subscription."""
    return (
        f"The broker does not allow a subscription to {topic}, so nothing that is sent there reaches the plan. "
        f"Let the planner's login read {topic}/# in the broker's ACL, and restart the service."
    )
