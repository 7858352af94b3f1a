"""Settings for what citations make of the metadata."""

from collections.abc import Iterator
from functools import cached_property
from typing import Self

from pydantic import BaseModel, Field, field_validator, model_validator

from citation.vocabulary import STANDARD, Vocabulary


class CitationSettings(BaseModel):
    field_map: dict[str, str] = Field(
        {}, description="What the site's own fields mean, for citations, pages and search."
    )
    type_map: dict[str, str] = Field({}, description="The known type for each of the site's own.")
    keep_first_date: bool = Field(
        False, description="Cite a new version under its work's first date, not under its own."
    )

    @cached_property
    def vocabulary(self) -> Vocabulary:
        mapped = self.field_map or self.type_map
        return Vocabulary(self.field_map, self.type_map) if mapped else STANDARD

    @field_validator("field_map", mode="before")
    @classmethod
    def _with_dotted_keys(cls, given: object) -> object:
        """TOML reads `local.journal = "container"` as a table inside a table."""
        return dict(_flattened(given)) if isinstance(given, dict) else given

    @field_validator("field_map")
    @classmethod
    def _of_fields(cls, field_map: dict[str, str]) -> dict[str, str]:
        for field in field_map:
            if field.count(".") not in (1, 2):
                raise ValueError(
                    f"{field} is no schema.element[.qualifier]. "
                    "If it is a setting, move it above the first [table]."
                )
        return field_map

    @model_validator(mode="after")
    def _with_known_targets(self) -> Self:
        _ = self.vocabulary
        return self


def _flattened(table: dict[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
