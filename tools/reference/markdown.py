"""Writing Markdown tables."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table, without the columns that no row fills."""
    rows = list(rows)
    kept = [column for column in range(len(header)) if any(row[column] for row in rows)]
    head, *body = ("| " + " | ".join(_cell(row[column]) for column in kept) + " |" for row in (header, *rows))
    return "\n".join([head, "|" + "---|" * len(kept), *body])


def code(names: Iterable[object], between: str = ", ") -> str:
    return between.join(f"`{name}`" for name in names)


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", r"\|")
