"""Each line's changeover rules, from the lists and grids on any number of sheets."""

import difflib
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache
from itertools import product

from adapters.tables.cells import Cell, Sheet, heading
from adapters.tables.faults import Faults
from adapters.tables.lines.blocks import blocks_on
from adapters.tables.lines.entries import Entry, Families, entries_of
from adapters.tables.master_data.conversion import Converter, Record
from adapters.tables.options import ReadOptions
from adapters.tables.reading.numbers import is_number, read_numbers
from planner.model.definition.resources import ANY_FAMILY
from planner.model.errors import InputError, quote
from planner.model.numbers import MAX_CHANGEOVERS, plain

MOST_FIGURES = 8 * MAX_CHANGEOVERS
"""On all lines together."""
_TITLE = "changeover"
_SIMILAR_TITLE = 0.8
_Pair = tuple[str, str]
"""The family before, and the family after."""
_Figures = dict[_Pair, float]


def is_for_changeovers(title: str) -> bool:
    """Whether a sheet's name is one such as "Changeovers jars-1" or "Jars-1 changeover costs", even if misspelt."""
    words = [heading(word) for word in title.replace("_", " ").split()]
    return _TITLE in heading(title) or bool(difflib.get_close_matches(_TITLE, words, 1, _SIMILAR_TITLE))


def changeovers_on(
    sheets: Iterable[Sheet], options: ReadOptions, converter: Converter, items: Iterable[Record]
) -> dict[str, list[Record]]:
    """The rules of each line that has any, shaped as a resource's `changeovers`."""
    names = {name for item in items for name in (item["id"], item.get("family")) if isinstance(name, str)}
    families, faults = Families(names), Faults()
    given: dict[tuple[str, str, _Pair], Entry] = {}
    figures: dict[str, dict[str, _Figures]] = {}

    @cache  # A grid repeats a few figures many times.
    def converted(number: float, title: Cell, field: str, line: str) -> float:
        return converter.convert(number, title, f"setup_{field}", converter.resources[line])

    for sheet in sheets:
        with faults.noted():
            entries = _entries(sheet, converter.resources, families, faults, MOST_FIGURES - len(given))
            for entry, number in _with_numbers(entries, options, faults):
                for line in entry.lines:
                    pair = entry.before, entry.after
                    if (earlier := given.setdefault((line, entry.field, pair), entry)) is not entry:
                        faults.add(_repeated(entry, earlier, line))
                    value = converted(number, entry.title, entry.field, line)
                    figures.setdefault(line, {}).setdefault(entry.field, {})[pair] = value
    faults.refuse()
    return {line: list(_rules(line, by_field)) for line, by_field in figures.items()}


def _entries(sheet: Sheet, resources: Collection[str], families: Families, faults: Faults, room: int) -> list[Entry]:
    entries = []
    for block in blocks_on(sheet, resources, families.names):
        for entry in entries_of(block, resources, families, faults):
            entries.append(entry)
            if (room := room - len(entry.lines)) < 0:
                raise InputError(f"{entry.cell.place}: the changeovers pass their limit of {MOST_FIGURES:,} figures.")
    return entries


def _with_numbers(entries: list[Entry], options: ReadOptions, faults: Faults) -> Iterator[tuple[Entry, float]]:
    filled = []
    for entry in entries:
        if entry.cell.value is None:
            yield entry, 0
        elif is_number(entry.cell):
            filled.append(entry)
        else:
            advice = "A unit goes in the heading, and a changeover that must not happen needs a high cost"
            faults.add(entry.cell.error(f"is not a number. {advice}"))
    for entry, number in zip(filled, read_numbers([entry.cell for entry in filled], options.decimal), strict=True):
        if number < 0:
            faults.add(entry.cell.error("should not be negative"))
        yield entry, plain(number)


def _repeated(entry: Entry, earlier: Entry, line: str) -> InputError:
    first = earlier.cell
    place = f"row {first.row}, column {first.letter}" if first.sheet is entry.cell.sheet else first.place
    return InputError(
        f"{entry.cell.place}: the {entry.field} from {quote(entry.before)} to {quote(entry.after)} on {quote(line)} "
        f"is repeated: {place} has it too."
    )


def _rules(line: str, by_field: Mapping[str, _Figures]) -> Iterator[Record]:
    """One rule for each pair that has a time or a cost.

    Only one rule ever applies, so a pair that is blank in the grid of costs takes what that grid's `*` gives it.
    """

    def figures(pair: _Pair) -> dict[str, float]:
        return {field: _figure(given, *pair) for field, given in by_field.items()}

    pairs = dict.fromkeys(pair for given in by_field.values() for pair in given)
    befores = [before for before, after in pairs if after == ANY_FAMILY != before]
    afters = [after for before, after in pairs if before == ANY_FAMILY != after]
    if len({frozenset(given) for given in by_field.values()}) > 1:
        if len(befores) * len(afters) > MAX_CHANGEOVERS:
            raise InputError(f"resource {quote(line)} has more changeovers than the limit of {MAX_CHANGEOVERS:,}.")
        # A rule from a family to any other would hide the other grid's rule from any other to a family.
        for before, after in product(befores, afters):
            if before != after and figures((before, after)) != figures((before, ANY_FAMILY)):
                pairs[before, after] = None
    return ({"from": before, "to": after, **figures((before, after))} for before, after in pairs)


def _figure(given: _Figures, before: str, after: str) -> float:
    pairs = [(before, after)]
    if before != after:
        pairs += [(before, ANY_FAMILY), (ANY_FAMILY, after), (ANY_FAMILY, ANY_FAMILY)]
    return next((given[pair] for pair in pairs if pair in given), 0)
