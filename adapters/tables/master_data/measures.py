"""The unit that a heading names, such as "hours" or "EUR per 100 kg and year", as terms."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

DAY = 86_400.0
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
"""The units of working time. A day or a shift is none, since its length depends on the line's hours."""
SPANS = SECONDS | {"day": DAY, "week": 7 * DAY, "month": 365 * DAY / 12, "quarter": 365 * DAY / 4, "year": 365 * DAY}
"""Lengths of calendar time, in seconds."""
METRIC = ({"g": 0.001, "kg": 1.0, "t": 1000.0}, {"ml": 0.001, "l": 1.0, "hl": 100.0})


class Kind(Enum):
    TIME = auto()
    MONEY = auto()
    PERCENT = auto()
    LOT = auto()
    QUANTITY = auto()  # Any word that is none of the others, so it may also be a word that means nothing here.


class Term(NamedTuple):
    """So many of one unit, as in "100 kg"."""

    kind: Kind
    unit: str
    multiple: float = 1.0


class Measure(NamedTuple):
    """What a figure counts, if the heading says, and what it is counted per."""

    of: Term | None = None
    per: tuple[Term, ...] = ()


_SPELLINGS = {
    Kind.TIME: {
        "s": "sec secs second seconds sekunden",
        "min": "mins minute minutes minuten minutos",
        "h": "hr hrs hour hours std stunde stunden hora horas heure heures uur",
        "day": "d days tag tage",
        "week": "w wk wks weeks woche wochen",
        "month": "mo mth months monat monate",
        "quarter": "qtr quarters",
        "year": "y yr yrs years annum jahr",
        "period": "periods periode",
        "shift": "shifts schicht",
    },
    Kind.MONEY: {
        "money": "cost currency $ ¥ kr",  # A sign that several currencies share says nothing of which it is.
        "eur": "€ euro euros",
        "gbp": "£",
        "inr": "₹ rs",
        **dict.fromkeys(
            re.findall(r"\w+", "usd cad aud nzd chf sek nok dkk pln czk huf ron try jpy cny brl mxn zar"), ""
        ),
    },
    Kind.PERCENT: {"%": "percent pct"},
    Kind.LOT: {"lot": "lots setup setups run runs changeover changeovers"},
    Kind.QUANTITY: {
        "unit": "units qty quantity item items",
        "piece": "pieces pc pcs ea each st stk stück",
        "case": "cases cs",
        "box": "boxes",
        "batch": "batches",
        "pallet": "pallets pal",
        "kg": "kgs kilo kilos kilogram kilograms",
        "g": "gram grams",
        "t": "tonne tonnes",
        "l": "ltr litre litres liter liters",
        "lb": "lbs",
    },
}
_TERMS = {
    word: Term(kind, unit)
    for kind, units in _SPELLINGS.items()
    for unit, others in units.items()
    for word in (unit, *others.split())
}
_ADVERBS = {"hourly": "h", "daily": "day", "weekly": "week", "monthly": "month", "yearly": "year", "annual": "year"}
_ADVERB = re.compile(rf"\b({'|'.join(_ADVERBS)})(?:ly)?\b")
_PER_YEAR = re.compile(r"\bp\.?\s?a\b\.?")
_NO_UNIT = re.compile(r"\b(?:in|optional|required|estimated|est|approx|average|avg|standard|default)\b\.?")
_PER = re.compile(r"/|\b(?:per|pro|je|and)\b")
_COUNTED = re.compile(r"([1-9]\d{0,2}(?:[,.' ]000)+|[1-9]\d{0,8})(?![\d.,])\s*(.*)", re.DOTALL)


def term(text: str) -> Term:
    """One unit by its usual name: "Hours" and "hr" are both "h"."""
    word, multiple = unicodedata.normalize("NFKC", text).casefold().strip(" .,;"), 1.0
    if counted := _COUNTED.fullmatch(word):
        word, multiple = counted[2] or "unit", float(re.sub(r"\D", "", counted[1]))
    return _TERMS.get(word, Term(Kind.QUANTITY, word.removesuffix("s")))._replace(multiple=multiple)


@lru_cache(maxsize=1024)
def measure(text: str) -> Measure:
    text = _PER_YEAR.sub("/year", _NO_UNIT.sub("", text.casefold().replace("_", " ")))
    first, *others = (part.strip(" ,;") for part in _PER.split(_ADVERB.sub(lambda m: f"/{_ADVERBS[m[1]]}", text)))
    return Measure(term(first) if first else None, tuple(term(other) for other in others if other))
