"""The shapes of input that several operations share."""

from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, SkipValidation, StringConstraints

from resolver.model.access import Access, Policy
from resolver.model.metadata import FIELD
from resolver.versions.documents import MetadataValue
from resolver.web.api.operation import Body

# Described here for the OpenAPI document, and checked by the rule that every way in goes through.
GivenMetadata = Annotated[
    SkipValidation[
        dict[
            Annotated[str, StringConstraints(pattern=FIELD)],
            list[str | MetadataValue] | str | MetadataValue,
        ]
    ],
    Field(examples=[{"dc.title": ["Soil cores"], "dc.contributor.author": ["Roe, Ann"]}]),
]

# Of users or collections. Each is looked up while a lock is held.
Names = Annotated[list[str], Field(max_length=1000)]


def _moment(text: Any) -> datetime | None:
    if text is None:
        return None
    try:
        moment = datetime.fromisoformat(text)
    except (TypeError, ValueError):
        raise ValueError("Give a date or a time such as 2030-01-31T12:00:00Z") from None
    if not 1970 < moment.year < 9999:
        raise ValueError("Give a year from 1971 to 9998")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


class AccessRule(Body):
    policy: Policy = "public"
    embargo_until: Annotated[
        datetime | None,
        BeforeValidator(_moment),
        Field(description="A bare date means the start of that day in UTC."),
    ] = None

    def as_access(self) -> Access:
        return Access(self.policy, self.embargo_until)
