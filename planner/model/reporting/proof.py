"""What to do when a checked plan contradicts a bound or a proof.

That is a fault in lotplan and never in the input. The plan itself is sound, so it still goes out, without the claim.
"""

import warnings

from planner.model.outcome import Rank

PROOF_TOLERANCE = 1e-7
"""The share of a figure within which a proof or a bound holds. The rest is rounding."""
UNTRUSTED = "GLPK could not be trusted with these figures, so another engine answered"
"""A warning about the proof alone. It changes no lot, so the service leaves it out."""
FAULT_PREFIX = "internal fault: "


class FalseProofWarning(RuntimeWarning):
    """An engine claimed something that a checked plan contradicts. The tests turn this warning into an error."""


def is_clearly_above(figure: float, other: float) -> bool:
    """Whether by more than rounding. A figure that is not a number is above everything, so it is never believed."""
    return not figure * (1 - PROOF_TOLERANCE) <= other


def clearly_beats(rank: Rank, other: Rank) -> bool:
    """Whether `rank` is better by more than rounding in one part, and no worse at all in the graver ones."""
    for mine, theirs in zip(rank, other, strict=True):
        if mine > theirs:
            return False
        if is_clearly_above(theirs, mine):
            return True
    return False


def report_fault(what: str) -> str:
    """Issue a `FalseProofWarning`, and return its words for the plan's own warnings."""
    words = f"{FAULT_PREFIX}{what}. That claim was dropped, and the plan keeps every rule. Please report this."
    warnings.warn(words, FalseProofWarning, stacklevel=2)
    return words
