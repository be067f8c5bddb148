"""Bring everything under docs/ that is generated up to date: the reference tables, and the messages' schemas."""

from adapters.mqtt.schemas import all_files
from tools.reference import DOCS, stale_pages

for path, text in (stale_pages() | {DOCS / name: text for name, text in all_files().items()}).items():
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.write_text(text, encoding="utf-8", newline="\n")
        print(f"Wrote {path.relative_to(DOCS.parent)}")
