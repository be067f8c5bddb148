"""A line's changeover rules as a from-to table, and the rules that can never apply."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from planner.model.definition.agreement import families_by_line
from planner.model.definition.items import Item
from planner.model.definition.resources import ANY_FAMILY, Changeover, Resource
from planner.model.errors import did_you_mean, quote
from planner.model.numbers import Ints
from planner.model.wording import LISTED, counted


def rule_table(rules: Sequence[Changeover], families: Sequence[str]) -> Ints:
    """[family before, family after]: the index of the rule that applies, or -1."""
    place: dict[str, int | slice] = {family: f for f, family in enumerate(families)}
    place[ANY_FAMILY] = slice(None)
    table = np.full((len(families), len(families)), -1, dtype=np.int64)
    known = [(k, rule) for k, rule in enumerate(rules) if rule.from_ in place and rule.to in place]
    # The more general rules go in first, so that the more exact ones overwrite them.
    for k, rule in sorted(known, key=lambda entry: (entry[1].from_ != ANY_FAMILY, entry[1].to != ANY_FAMILY)):
        table[place[rule.from_], place[rule.to]] = k
    own = {rule.to: k for k, rule in known if rule.from_ == rule.to}
    np.fill_diagonal(table, [own.get(family, -1) for family in families])
    return table


def idle_rule_warnings(resources: Iterable[Resource], items: Iterable[Item]) -> list[str]:
    """A warning for the changeover rules that can never apply, such as those for a misspelt family."""
    resources, items = list(resources), list(items)
    made = families_by_line(resources, items)
    everywhere = {item.family or item.id for item in items} if made else set()
    family_of = {item.id: item.family for item in items if item.family} if made else {}
    warnings = []
    for resource in resources:
        if resource.changeovers:
            faults = _idle_rules(resource.changeovers, made[resource.id], everywhere, family_of)
            shown = list(islice(faults, LISTED + 1))
            if len(shown) > LISTED:
                shown[LISTED] = "more of its changeovers can never apply"
            warnings += [f"resource {quote(resource.id)}: {fault}" for fault in shown]
    return warnings


def _idle_rules(
    rules: Sequence[Changeover], made: Counter[str], everywhere: set[str], family_of: dict[str, str]
) -> Iterator[str]:
    """`made` counts the routes of each family on the line, and `everywhere` has the families of the whole plant."""
    absent = Counter(name for rule in rules for name in dict.fromkeys((rule.from_, rule.to)) if name not in made)
    del absent[ANY_FAMILY]
    for name in sorted(absent, key=everywhere.__contains__):  # A misspelling matters most, so it comes first.
        if name in everywhere:
            cause = "no item of that family is made on this line"
        elif name in family_of:
            cause = f"that is an item, and changeovers go by its family, {quote(family_of[name])}"
        else:
            cause = f"no item has that family.{did_you_mean(name, made)}"
        yield f"{counted(absent[name], 'changeover')} with {quote(name)} can never apply: {cause}"
    table = rule_table(rules, list(made))
    applied = set(np.unique(table).tolist())
    for k, rule in enumerate(rules):
        if rule.from_ in absent or rule.to in absent:
            continue
        if rule.from_ == rule.to != ANY_FAMILY:
            # A grid's diagonal is often filled with zeros, which say nothing wrong.
            if made[rule.to] > 1 or not (rule.time or rule.cost):
                continue
            cause = "this line makes only one item of that family"
        elif k in applied:
            continue
        elif len(made) > 1:
            cause = "a more exact rule covers each of its cases"
        else:
            cause = '"*" matches only between two different families, and this line has fewer'
        yield f"the changeover from {quote(rule.from_)} to {quote(rule.to)} can never apply: {cause}"
