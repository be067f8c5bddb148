"""What the parts of a problem share: ids, names, and fields that are one value or one for each period."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from planner.model.errors import quote

LONGEST_ID = 200


def read_id(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"should be text in quotes, not {quote(value)}")
    if not value.strip() or len(value) > LONGEST_ID:
        raise ValueError(f"should be 1 to {LONGEST_ID} characters long, not {quote(value)}")
    if any(char < " " or "\ud800" <= char <= "\udfff" for char in value):
        raise ValueError(f"{quote(value)} holds a character that cannot be shown")
    return value


Id = Annotated[str, BeforeValidator(read_id)]
Name = Annotated[str | None, Field(description="What people call it. It changes no plan.")]


def at(value: Any, period: int) -> Any:
    """A field's value in a period counted from 0, whether it is one number or a list."""
    return value[period] if isinstance(value, list) else value


def is_none(value: object) -> bool:
    """For `exclude_if`, where 0 is a value like any other."""
    return value is None


def is_empty(value: object) -> bool:
    """For `exclude_if`: the fields of a rule that is not used are left out of what is written."""
    return not value


class Strict(BaseModel):
    """A part of a problem. A key that is not known is refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)
