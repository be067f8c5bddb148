"""The manual's generated tables agree with the code."""

import pytest
from pydantic import BaseModel

from adapters.config.loading import _ConfigFile
from tools.reference import DOCS, REGION, fields, filled, stale_pages


def test_the_generated_tables_are_up_to_date():
    assert [page.name for page in stale_pages()] == [], "run `python -m tools.reference`"


def test_every_table_of_settings_and_every_topic_is_in_the_manual():
    asked = {found[2] for page in DOCS.glob("*.md") for found in REGION.finditer(page.read_text(encoding="utf-8"))}
    kinds = {name: field.annotation for name, field in _ConfigFile.model_fields.items()}
    sections = [name for name, kind in kinds.items() if hasattr(kind, "model_fields")]
    assert {f"settings {name}" for name in sections} | {f"message {topic}" for topic in fields.TOPICS} <= asked


def test_a_stale_table_is_replaced_and_the_text_round_it_is_kept():
    text = filled("Before.\n<!-- generated: settings store -->\n| old |\n<!-- end -->\nAfter.\n")
    assert text.startswith("Before.\n<!-- generated: settings store -->\n")
    assert text.endswith("<!-- end -->\nAfter.\n")
    assert "| old |" not in text
    assert "| `store.retention_days` | whole number, 1 to 36,500 | `400` |" in text


def test_a_field_with_no_description_is_named(monkeypatch):
    class Oven(BaseModel):
        heat: int = 200

    monkeypatch.setitem(fields.SECTIONS, "oven", Oven)
    with pytest.raises(ValueError, match=r"Oven\.heat has no description"):
        fields.settings("oven")
