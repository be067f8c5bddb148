"""Counts and lists as they are put in a sentence."""

from collections.abc import Iterable

LISTED = 8  # enough to see the pattern in a list without flooding the terminal


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(things: Iterable[object], most: int = LISTED) -> str:
    names = [str(thing) for thing in things]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
