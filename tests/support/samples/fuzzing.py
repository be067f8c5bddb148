"""Damaged copies of good input, which reach further into a reader than random bytes do."""

import copy

from hypothesis import strategies as st

_AWKWARD = [
    *(None, True, 0, -1, 0.5, 1e-9, 2e9, 1e15, 1e308, 10**30, float("nan"), float("inf")),
    *("", " ", "A", "mixer", "0", "\0", "\ud800", "<b>", "x" * 300, "day", "5s", "400d", "* * * * *", "0 0 31 2 *"),
    *("0001-01-01", "1970-01-01", "1970-01-01T00:00+23:59", "2999-12-31", "2999-12-31T23:59:59-23:59", "9999-12-31"),
    *("2026-02-30", "2026-03-02", "2026-W10", "2026-03-02T24:00", "2026-03-29T02:30:00", "20260302"),
    *([], {}, [[]], [None], [1, 2], {"": 1}, {"default": 1}),
]
_VALUES = st.sampled_from(_AWKWARD) | st.text(max_size=5) | st.integers() | st.floats()


def _places(data):
    for key, value in list(data.items() if isinstance(data, dict) else enumerate(data)):
        yield data, key
        if isinstance(value, dict | list):
            yield from _places(value)


@st.composite
def mutations(draw, sample):
    """`sample` with one to three values replaced, dropped or put under another key."""
    data = copy.deepcopy(sample)
    for _ in range(draw(st.integers(1, 3))):
        if not (places := list(_places(data))):
            break
        parent, key = places[draw(st.integers(0, len(places) - 1))]
        change = draw(st.sampled_from(["replace"] * 4 + ["drop", "rename"]))
        if change == "replace":
            parent[key] = copy.deepcopy(draw(_VALUES))
        elif change == "rename" and isinstance(parent, dict):
            parent[draw(st.text(max_size=5) | st.just(key + "\ud800"))] = parent.pop(key)
        else:
            del parent[key]
    return data
