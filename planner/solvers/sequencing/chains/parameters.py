"""The parameters of one round. Compiled code reads them as a record, so a new value needs no compile."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """Temperatures and the margin are shares of an operation's `stake`, and progress runs from 0 to 1."""

    first_temperature: float = 0.25
    last_temperature: float = 0.02
    quench: float = 0.92
    """From this progress on, the temperature falls to 0."""
    first_period: int = 0
    periods: int = 1
    """Chains open in so many periods from the first. `new_search` sets both from the round's region."""
    scale: float = 1.0
    """Multiplies the temperatures, the margin and the penalties, in a round whose aim is a shortage and not money."""
    unmet: float = 1e12
    below_min: float = 1e8
    excess: float = 1e4
    """What a usual lot of each shortage weighs, in stakes."""
    held_unmet: float = 0.0
    held_below_min: float = 0.0
    held_excess: float = 0.0
    """So much of each shortage weighs nothing, in millionths. Or the round would cure it by overloads that stay."""

    first_penalty: float = 2.0
    least_penalty: float = 0.2
    """For an overload as long as a usual lot, in stakes."""
    penalty_updates: int = 1000
    penalty_increase: float = 1.03
    penalty_decrease: float = 0.99
    closing: float = 0.85
    """From this progress on, penalties only rise."""
    credit: float = 0.7
    """The share of its multiplier that spare time earns, until it fades."""
    fade_start: float = 0.4
    fade_end: float = 0.9

    links: int = 4
    choices: int = 4
    """Each link after the first is the best of so many proposals."""
    margin: float = 0.15
    """How much worse than its allowance a chain may be, with time at the multipliers, and still go on."""
    tenure: int = 3
    focus: float = 0.3
    """The share of chains that open in an overloaded slot, while there is one."""
    reorder: float = 0.15
    """The share of chains on an ordered line that open with a change to a run order."""
    follow: float = 0.25
    """The share of links that move a lot which the chain has touched, or its neighbour in a run order."""
    alongside: float = 0.3
    """The share of those that go to the same period as the last shift, so that a family can move together."""
    reroute: float = 0.3
    """The share of shifts that draw their route afresh."""

    lack_penalty: float = 20.0
    """For lacking a usual lot of a component, as a multiple of the penalty for an overload."""
    least_lack: float = 0.2
    """So much of a usual lot is added to any lack."""
    lack_hope: float = 1.0
    """What a chain hopes to cure the lack of a usual lot for, in stakes, beyond what that takes to make."""
    refit: float = 0.15
    """The share of an item's chains that open with a refit, if it perishes or is a component."""
    short_refits: int = 4
    spare_refits: int = 4
    """How many refits are tried for a component that a shift has left short, and for one with more to spare."""
    parents: float = 0.7
    """The share of links that move a parent, where the chain has left a component lacking or wasted."""
    tank: float = 0.1
    """The share of a parent's shifts that are sized by what is left of a component."""
    upwards: float = 0.5
    """The share of pushes against a component's lot that move a parent's instead."""
    through: float = 0.5
    """The share of a parent's shifts that are sized by the time of its components too, where they are sized by time."""
