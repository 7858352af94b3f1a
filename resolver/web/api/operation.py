"""An API operation. Its handler's signature says what it takes and gives.

The first parameter is a `Transaction`, or a `Call` for a handler that streams and so opens its
own. A parameter named `body` is the JSON body; the others come from the path or the query.
"""

import inspect
import re
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, get_type_hints

from pydantic import BaseModel, ConfigDict, Field, create_model
from starlette.requests import Request

from resolver.gateway import Gateway
from resolver.model.actor import Actor

PREFIX = "/api/v1"

Number = Annotated[int, Field(ge=1, le=2**31 - 1)]
Id = Annotated[int, Field(ge=1, le=2**53)]
Limit = Annotated[int, Field(ge=1, le=100)]
Cursor = Annotated[str | None, Field(description="The `next` value of the page before.")]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


@dataclass(slots=True)
class Call:
    request: Request
    gateway: Gateway
    actor: Actor


@dataclass(frozen=True)
class Operation:
    method: str
    path: str
    handler: Callable[..., Awaitable[Any]]
    status: int = 200
    public: bool = False  # may be called without a token
    secret: bool = False  # its answer must not be stored for an Idempotency-Key

    @cached_property
    def hints(self) -> dict[str, Any]:
        return get_type_hints(self.handler, include_extras=True)

    @cached_property
    def streams(self) -> bool:
        return next(iter(self.hints.values())) is Call

    @cached_property
    def path_names(self) -> list[str]:
        return re.findall(r"{(\w+)", self.path)

    @cached_property
    def parameters(self) -> type[BaseModel]:
        _, *declared = inspect.signature(self.handler).parameters.values()
        fields: dict[str, Any] = {
            p.name: (self.hints[p.name], ... if p.default is p.empty else p.default)
            for p in declared
            if p.name != "body"
        }
        return create_model(self.handler.__name__, **fields)

    @property
    def body(self) -> type[Body] | None:
        return self.hints.get("body")

    @property
    def conditional(self) -> bool:
        """Whether it changes a version, and so honours If-Match."""
        return self.method != "GET" and "number" in self.path_names
