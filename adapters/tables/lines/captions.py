"""What the words around a table of changeovers say of it: its lines, whether it holds times or costs, and its units.

They stand in a grid's corner, in the rows above a table, or in the name of its sheet or file.
"""

import difflib
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise

from adapters.tables.cells import Cell
from adapters.tables.master_data.measures import Kind, measure, term
from planner.model.errors import quote

_WORDS = {
    "time": re.compile(r"\b(?:times?|durations?|\w*zeit(?:en)?)\b"),
    "cost": re.compile(r"\b(?:costs?|\w*kosten)\b"),
}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_UNIT_WORDS = re.compile(
    r"\b(?:mins?|minute[sn]|hrs?|hours|stunden|secs?|seconds|euros?|eur|gbp|usd|chf)\b|[€£$]"
    r"|(?<=\bin )(?:[hs]|days|shifts)\b"
)
_GAPS = re.compile(r"(?<=\w)[-_ ](?=\w)")
_FIELDS = {Kind.TIME: "time", Kind.MONEY: "cost"}
_SIMILAR = 0.8  # Words this close to a resource's id are taken for a misspelling of it.
_LONGEST = 500


@dataclass(frozen=True)
class Caption:
    """What is said of a table. Whatever is not said is empty."""

    lines: tuple[str, ...] = ()
    holds: str | None = None  # "time" or "cost"
    units: dict[str, str] = field(default_factory=dict)  # by "time" or "cost"
    misspelt: str | None = None  # the fault of a line's name, which matters only if no nearer caption names one

    def within(self, outer: "Caption") -> "Caption":
        """With what a caption further from the table says, where this one is silent."""
        naming = self if self.lines or self.misspelt else outer
        return Caption(naming.lines, self.holds or outer.holds, outer.units | self.units, naming.misspelt)


def read_caption(cell: Cell, resources: Collection[str]) -> Caption:
    return caption_of(cell.text, cell.place, resources)


def caption_of(text: str, place: str, resources: Collection[str]) -> Caption:
    lines, rest = _lines_in(text, resources)
    units = {}
    for words in (*_UNIT_WORDS.findall(rest), *_BRACKETS.findall(rest)):
        # All that is in the brackets is kept, so that "(1000 EUR)" is refused and not read as euros.
        terms = [measure(words).of, *map(term, _UNIT_WORDS.findall(words))]
        if name := next((_FIELDS[each.kind] for each in terms if each and each.kind in _FIELDS), None):
            units[name] = words
    said = {name for name, words in _WORDS.items() if words.search(rest)} or set(units)
    meant = None if lines else _line_meant(rest, resources)
    misspelt = meant and f"{place}: {quote(text)} names no resource. Did you mean {quote(meant)}?"
    return Caption(lines, said.pop() if len(said) == 1 else None, units, misspelt)


def _line_meant(text: str, resources: Collection[str]) -> str | None:
    """The resource whose id is nearly in a text. Passed over, a misspelling would give a table to the wrong line."""
    words = [word.strip(",;:()[]") for word in text.split()]
    spelt = {name.casefold(): name for name in resources}
    for phrase in (*(word for word in words if word != "line"), *map(" ".join, pairwise(words))):
        if close := difflib.get_close_matches(phrase, spelt, 1, _SIMILAR):
            return spelt[close[0]]
    return None


def _lines_in(text: str, resources: Collection[str]) -> tuple[tuple[str, ...], str]:
    """The resources that a text names, as "Jars 1" names "jars-1", and the rest of its words."""
    if text in resources:
        return (text,), ""
    rest, found = text[:_LONGEST].casefold(), []
    letters = _GAPS.sub("", rest)
    likely = (name for name in resources if _GAPS.sub("", name.casefold()) in letters)
    for name in sorted(likely, key=lambda name: (-len(name), name.casefold() not in rest)):
        spelt = "[-_ ]?".join(map(re.escape, _GAPS.split(name.casefold())))
        # A resource "jars" is not meant by "jars-2", and one named "1" is not meant by "2026-1-5".
        before = r"(?<![^\W_])" + (r"(?<!\d[-./:])" if name[0].isdigit() else "")
        rest, count = re.subn(rf"{before}{spelt}(?![^\W_]|[-_ ./:]\d)", " ", rest)
        found += [name] * bool(count)
    return tuple(found), rest.replace("_", " ")
