"""The manual's reference tables, generated from the code. `python -m tools.reference` writes them into docs/.

A page asks for a table with two comments, and everything between them is replaced:

    <!-- generated: settings mqtt -->
    <!-- end -->

The first word names a function in `TABLES`, and any further words are its arguments.
"""

import re
from collections.abc import Callable
from pathlib import Path

from tools.reference import columns, commands, fields, limits, web

DOCS = Path(__file__).resolve().parents[2] / "docs"
TABLES: dict[str, Callable[..., str]] = {
    "settings": fields.settings,
    "config": fields.config_part,
    "message": fields.message,
    "commands": commands.commands,
    "routes": web.routes,
    "metrics": web.metrics,
    "headings": columns.headings,
    "master-columns": columns.master_columns,
    "statuses": columns.statuses,
    "limits": limits.limits,
}
REGION = re.compile(r"^(<!-- generated: ([^\n]+) -->\n).*?^(<!-- end -->)$", re.MULTILINE | re.DOTALL)


def filled(text: str) -> str:
    """A page's text, with each of its generated regions made afresh."""

    def fill(region: re.Match[str]) -> str:
        name, *arguments = region[2].split()
        return f"{region[1]}\n{TABLES[name](*arguments)}\n\n{region[3]}"

    return REGION.sub(fill, text)


def stale_pages() -> dict[Path, str]:
    """The pages whose tables differ from the code, each with the text that it should have."""
    texts = {page: page.read_text(encoding="utf-8") for page in sorted(DOCS.glob("*.md"))}
    return {page: fresh for page, text in texts.items() if (fresh := filled(text)) != text}
