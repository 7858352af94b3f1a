"""The OpenAPI document, made from the operations' own models."""

import inspect
from collections.abc import Sequence
from importlib.metadata import version
from types import NoneType
from typing import Any, get_args

from pydantic import TypeAdapter
from pydantic.json_schema import JsonSchemaMode
from starlette.responses import Response

from resolver.model.items import Version
from resolver.versions.documents import VersionDocument
from resolver.web.api.operation import PREFIX, Operation
from resolver.web.problems import Problem

_BYTES = {"*/*": {"schema": {"type": "string", "format": "binary"}}}


def openapi_document(operations: Sequence[Operation], base_url: str) -> dict[str, Any]:
    schemas = _Schemas()
    paths: dict[str, dict[str, Any]] = {}
    for operation in operations:
        path = paths.setdefault(operation.path.replace(":path}", "}"), {})
        path[operation.method.lower()] = _describe(operation, schemas)
    return {
        "openapi": "3.1.0",
        "info": {"title": "Resolver Gateway", "version": version("resolver-gateway")},
        "servers": [{"url": base_url + PREFIX}],
        "paths": paths,
        "components": {
            "schemas": schemas.named,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


class _Schemas:
    def __init__(self) -> None:
        self.named: dict[str, Any] = {}

    def of(self, model: Any, mode: JsonSchemaMode = "serialization") -> dict[str, Any]:
        # Wrapped in a list, so that the model itself is named and referred to.
        schema = TypeAdapter(list[model]).json_schema(
            mode=mode, ref_template="#/components/schemas/{model}"
        )
        self.named |= schema.get("$defs", {})
        return dict(schema["items"])


def _describe(operation: Operation, schemas: _Schemas) -> dict[str, Any]:
    summary, _, description = (inspect.getdoc(operation.handler) or "").partition("\n\n")
    described = {
        "operationId": operation.handler.__name__,
        "tags": [operation.handler.__module__.rpartition(".")[2]],
        "summary": summary,
        "description": description,
        "security": [{"token": []}, {}] if operation.public else [{"token": []}],
        "parameters": _parameters(operation),
        "responses": _responses(operation, schemas),
    }
    if operation.body:
        described["requestBody"] = {
            "required": any(f.is_required() for f in operation.body.model_fields.values()),
            "content": {"application/json": {"schema": schemas.of(operation.body, "validation")}},
        }
    elif operation.streams and operation.method == "PUT":
        described["requestBody"] = {"content": {"application/octet-stream": _BYTES["*/*"]}}
    return described


def _parameters(operation: Operation) -> list[dict[str, Any]]:
    model = operation.parameters.model_json_schema()
    parameters = [
        {
            "name": name,
            "in": "path" if name in operation.path_names else "query",
            "required": name in model.get("required", ()),
            "schema": _without_null(schema),
        }
        for name, schema in model["properties"].items()
    ]
    remembered = operation.method == "POST" and not operation.streams
    headers = {"If-Match": operation.conditional, "Idempotency-Key": remembered}
    return parameters + [
        {"name": name, "in": "header", "schema": {"type": "string"}}
        for name, honoured in headers.items()
        if honoured
    ]


def _without_null(schema: dict[str, Any]) -> dict[str, Any]:
    """A query has no way to say null; the parameter is just left out."""
    if schema.get("default", ...) is not None:
        return schema
    rest = {key: value for key, value in schema.items() if key not in ("anyOf", "default")}
    return {**schema["anyOf"][0], **rest}


def _responses(operation: Operation, schemas: _Schemas) -> dict[str, Any]:
    problem = {"application/problem+json": {"schema": schemas.of(Problem)}}
    responses: dict[str, Any] = {
        "4XX": {"description": "Refused; `code` says why.", "content": problem},
        "503": {"description": "Try again after `Retry-After`.", "content": problem},
        "507": {"description": "The disk is full.", "content": problem},
    }
    returned = operation.hints["return"]
    for result in get_args(returned) if NoneType in get_args(returned) else [returned]:
        if result is NoneType:
            responses["204"] = {"description": "Done."}
        elif result is Response:
            responses["200"] = {"description": "The bytes.", "content": _BYTES}
            responses["206"] = {"description": "The range asked for.", "content": _BYTES}
            responses["3XX"] = {"description": "Unchanged, or kept at an outside URL."}
        else:
            schema = schemas.of(VersionDocument if result is Version else result)
            content = {"application/json": {"schema": schema}}
            responses[str(operation.status)] = {"description": "Done.", "content": content}
    return responses
